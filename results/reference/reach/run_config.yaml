networks:
- uai2006
- uai2014
- {name: pic2011, timeout: 10}
- unthinned
- small
- hugin
- {name: protein, timeout: 20}
- name: pedigree38
  like: pedigree38_mpe
  tasks: [mar]
- name: clique_12x100
  generator: {kind: clique, size: 12, domain: 100}
  density: 0.36
- name: clique_10x200
  generator: {kind: clique, size: 10, domain: 200}
  density: 0.24
- name: counting
  engines: [auto, ace]
- name: wide
  engines: [auto, pyagrum, pyagrum_ve]
- name: BN_5
  engines: [auto, libdai, merlin, ace]
  timeout: 10
- name: BN_11
  engines: [auto, libdai, merlin, ace]
  timeout: 10
- name: BN_73
  engines: [auto, libdai, merlin, ace]
  timeout: 10
- name: BN_77
  engines: [auto, libdai, merlin, ace]
  timeout: 10
- name: BN_96
  engines: [auto, libdai, merlin, ace]
  timeout: 10
- name: Grids_11
  engines: [auto, libdai, merlin, ace]
  timeout: 10
- name: ObjectDetection_59
  engines: [auto, libdai, merlin, ace]
  timeout: 10
- name: Promedus_23
  engines: [auto, libdai, merlin, ace]
  timeout: 10
- name: Promedus_32
  engines: [auto, libdai, merlin, ace]
  timeout: 10
- name: linkage_21
  engines: [auto, libdai, merlin, ace]
  timeout: 10
- name: or_chain_68.fg
  engines: [auto, libdai, merlin, ace]
  timeout: 10
- name: or_chain_147.fg
  engines: [auto, libdai, merlin, ace]
  timeout: 10
- name: or_chain_152.fg
  engines: [auto, libdai, merlin, ace]
  timeout: 10
- name: rbm_21
  engines: [auto, libdai, merlin, ace]
  timeout: 10
- name: rbm_ferro_20
  engines: [auto, libdai, merlin, ace]
  timeout: 10
engines: [auto]
tasks: [mar]
timeout: 60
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
benchmarks: true
mirror: null
offline: true
downloads: downloads
results: results/rerun/reach
solvers:
  libdai: {path: null}
  merlin: {path: null}
  ace: {path: null}
  pyagrum_ve:
    like: pyagrum
    flags: [VariableElimination]
