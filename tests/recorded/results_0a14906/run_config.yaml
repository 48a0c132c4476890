networks: [docs/garden.bif]
engines: [auto, guess, liar]
tasks: [mar, mpe]
timeout: 20
memory: 8G
repeats: 2
repeat_budget: null
seed: 0
normalize: false
singleton_consistency: false
consistency_timeout: null
confirm_near_limit: false
tune_allocator: false
compare: null
scatter: []
ablations: [BN_20, BN_21, BN_22, BN_23, BN_24, BN_25]
benchmarks: false
mirror: null
offline: true
downloads: downloads
results: results
solvers:
  libdai: {path: null}
  merlin: {path: null}
  ace: {path: null}
  guess:
    command: [python, guess.py]
    tasks: [mpe]
    exact: false
  liar:
    like: guess
    flags: [first]
    exact: true
