networks:
- optima
- name: bnlearn
  engines: [auto, toulbar2, toulbar2_vac, toulbar2_btd, merlin]
  tasks: [mpe, mmap]
engines: [auto, toulbar2, toulbar2_vac, toulbar2_btd]
tasks: [mpe]
timeout: 10
memory: 8G
repeats: 3
repeat_budget: 1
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
results: results/rerun/optima
solvers:
  libdai: {path: null}
  merlin: {path: null}
  ace: {path: null}
