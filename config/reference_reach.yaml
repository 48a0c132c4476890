# Published in results/reference/reach/: the catalogue beyond the paper.
networks:
  - uai2006
  - uai2014
  - {name: pic2011, timeout: 10}
  - {name: counting, engines: [auto, ace]}
  - {name: wide, engines: [auto, pyagrum, pyagrum_ve]}
engines: [auto]
timeout: 60
memory: 8G
ablations: []
results: results/rerun/reach

solvers:
  pyagrum_ve: {like: pyagrum, flags: [VariableElimination]}
