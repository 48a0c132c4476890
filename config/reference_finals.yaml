# Published in results/reference/finals/: config/finals.yaml, with further peers on a sample of the problems.
engines: &sampled [&everywhere [anytime, toulbar2], ace, merlin, libdai_bp, merlin_ijgp, merlin_wmb]
networks:
  - {name: uai2022, engines: *everywhere}
  # toulbar2 runs on every mpe problem. The sample: of each other task, random.Random(0).sample(sorted(names), 5).
  - {name: fs-07_pr, engines: *sampled}
  - {name: mastermind_06_08_03-0005_pr, engines: *sampled}
  - {name: rus2_20_40_2_1_pr, engines: *sampled}
  - {name: rus2_20_40_5_1_pr, engines: *sampled}
  - {name: rus_20_40_2_3_pr, engines: *sampled}
  - {name: mastermind_04_08_03-0011_mar, engines: *sampled}
  - {name: mastermind_04_08_03-0013_mar, engines: *sampled}
  - {name: mastermind_10_08_03-0009_mar, engines: *sampled}
  - {name: or_chain_161.fg_mar, engines: *sampled}
  - {name: or_chain_188.fg_mar, engines: *sampled}
  - {name: Grids_22_mmap, engines: *sampled}
  - {name: ObjectDetection_15_mmap, engines: *sampled}
  - {name: Segmentation_15_mmap, engines: *sampled}
  - {name: Segmentation_17_mmap, engines: *sampled}
  - {name: wcsp_16_mmap, engines: *sampled}
timeout: 20
memory: 8G
confirm_near_limit: true
ablations: []
results: results/rerun/finals
