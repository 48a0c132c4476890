networks:
- name: uai2022
  engines: [anytime, toulbar2]
- name: fs-07_pr
  engines: [anytime, toulbar2, ace, merlin, libdai_bp, merlin_ijgp, merlin_wmb]
- name: mastermind_06_08_03-0005_pr
  engines: [anytime, toulbar2, ace, merlin, libdai_bp, merlin_ijgp, merlin_wmb]
- name: rus2_20_40_2_1_pr
  engines: [anytime, toulbar2, ace, merlin, libdai_bp, merlin_ijgp, merlin_wmb]
- name: rus2_20_40_5_1_pr
  engines: [anytime, toulbar2, ace, merlin, libdai_bp, merlin_ijgp, merlin_wmb]
- name: rus_20_40_2_3_pr
  engines: [anytime, toulbar2, ace, merlin, libdai_bp, merlin_ijgp, merlin_wmb]
- name: mastermind_04_08_03-0011_mar
  engines: [anytime, toulbar2, ace, merlin, libdai_bp, merlin_ijgp, merlin_wmb]
- name: mastermind_04_08_03-0013_mar
  engines: [anytime, toulbar2, ace, merlin, libdai_bp, merlin_ijgp, merlin_wmb]
- name: mastermind_10_08_03-0009_mar
  engines: [anytime, toulbar2, ace, merlin, libdai_bp, merlin_ijgp, merlin_wmb]
- name: or_chain_161.fg_mar
  engines: [anytime, toulbar2, ace, merlin, libdai_bp, merlin_ijgp, merlin_wmb]
- name: or_chain_188.fg_mar
  engines: [anytime, toulbar2, ace, merlin, libdai_bp, merlin_ijgp, merlin_wmb]
- name: Grids_22_mmap
  engines: [anytime, toulbar2, ace, merlin, libdai_bp, merlin_ijgp, merlin_wmb]
- name: ObjectDetection_15_mmap
  engines: [anytime, toulbar2, ace, merlin, libdai_bp, merlin_ijgp, merlin_wmb]
- name: Segmentation_15_mmap
  engines: [anytime, toulbar2, ace, merlin, libdai_bp, merlin_ijgp, merlin_wmb]
- name: Segmentation_17_mmap
  engines: [anytime, toulbar2, ace, merlin, libdai_bp, merlin_ijgp, merlin_wmb]
- name: wcsp_16_mmap
  engines: [anytime, toulbar2, ace, merlin, libdai_bp, merlin_ijgp, merlin_wmb]
engines: [anytime, toulbar2, ace, merlin, libdai_bp, merlin_ijgp, merlin_wmb]
tasks: [mar]
timeout: 20
memory: 8G
repeats: 1
repeat_budget: null
seed: 0
normalize: false
singleton_consistency: false
consistency_timeout: null
confirm_near_limit: true
tune_allocator: true
compare: null
scatter: []
ablations: []
benchmarks: false
mirror: null
offline: true
downloads: downloads
results: results/rerun/finals
solvers:
  libdai: {path: null}
  merlin: {path: null}
  ace: {path: null}
