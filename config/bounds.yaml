# Estimates within a time limit, beside libDAI's and Merlin's. docs/time-limits.md has the rules.
# The networks are those of UAI 2014 on which the exact solve took over 0.1 s.
networks:
  - CSP_1[13]
  - Grids_18
  - ObjectDetection_1[3-9]
  - ObjectDetection_2[013-9]
  - ObjectDetection_3[0135-9]
  - ObjectDetection_[46]?
  - ObjectDetection_5[02-9]
  - ObjectDetection_7[0-5]
  - linkage_1[1-578]
  - linkage_2[0235-7]
  - relational_[145]
engines: [auto, anytime, libdai_bp, libdai_damped, merlin_ijgp, merlin_wmb]
tasks: [mar, pr]
timeout: 10
ablations: []
results: results/bounds

solvers:
  auto: {timeout: 10m}  # its exact answer is the reference
  # These work limits forbid the exact plan.
  anytime:
    flags: [work_limit=1e7]
    network_flags: {relational_1: [work_limit=1], relational_4: [work_limit=1e6]}
  libdai_damped: {like: libdai_bp, flags: [logdomain=1, damping=0.5]}
