# Published in results/reference/optima/: MPE beside toulbar2, and marginal MAP beside Merlin.
networks:
  - optima
  - {name: bnlearn, engines: [auto, toulbar2, merlin], tasks: [mpe, mmap]}
engines: [auto, toulbar2]
tasks: [mpe]
timeout: 10
memory: 8G
repeats: 3
repeat_budget: 1
ablations: []
results: results/rerun/optima
