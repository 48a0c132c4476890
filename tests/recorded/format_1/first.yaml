networks: [{name: garden, path: docs/garden.bif}]
engines: [script]
solvers:
  script: {command: [./solver]}
repeats: 2
