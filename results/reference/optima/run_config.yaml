networks:
- optima
- name: bnlearn
  engines: [auto, toulbar2, merlin]
  tasks: [mpe, mmap]
engines: [auto, toulbar2]
tasks: [mpe]
timeout: 10
memory: 8G
repeats: 3
repeat_budget: 1
seed: 0
normalize: false
ablations: []
benchmarks: false
mirror: null
offline: false
downloads: downloads
results: results/rerun/optima
solvers:
  libdai: {path: null}
  merlin: {path: null}
  ace: {path: null}
