networks:
- uai2006
- uai2014
- {name: pic2011, timeout: 10}
- name: counting
  engines: [auto, ace]
- name: wide
  engines: [auto, pyagrum, pyagrum_ve]
engines: [auto]
tasks: [mar]
timeout: 60
memory: 8G
repeats: 1
repeat_budget: null
seed: 0
normalize: false
ablations: []
benchmarks: false
mirror: null
offline: false
downloads: downloads
results: results/rerun/reach
solvers:
  libdai: {path: null}
  merlin: {path: null}
  ace: {path: null}
  pyagrum_ve:
    like: pyagrum
    flags: [VariableElimination]
