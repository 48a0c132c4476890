# Published in results/reference/reach/: the catalogue beyond the paper.
networks:
  - uai2006
  - uai2014
  - {name: pic2011, timeout: 10}
  - unthinned
  - small
  - hugin
  - {name: protein, timeout: 20}
  - {name: pedigree38, like: pedigree38_mpe, tasks: [mar]}
  # Solves of about a second by joins, for the benchmark of threads.
  - {name: clique_12x100, generator: {kind: clique, size: 12, domain: 100}, density: 0.36}
  - {name: clique_10x200, generator: {kind: clique, size: 10, domain: 200}, density: 0.24}
  - {name: counting, engines: [auto, ace]}
  - {name: wide, engines: [auto, pyagrum, pyagrum_ve]}
  # The peers' sample: of each large set, random.Random(0).sample(sorted(names), 5).
  - &sampled {name: BN_5, engines: [auto, libdai, merlin, ace], timeout: 10}
  - {<<: *sampled, name: BN_11}
  - {<<: *sampled, name: BN_73}
  - {<<: *sampled, name: BN_77}
  - {<<: *sampled, name: BN_96}
  - {<<: *sampled, name: Grids_11}
  - {<<: *sampled, name: ObjectDetection_59}
  - {<<: *sampled, name: Promedus_23}
  - {<<: *sampled, name: Promedus_32}
  - {<<: *sampled, name: linkage_21}
  - {<<: *sampled, name: or_chain_68.fg}
  - {<<: *sampled, name: or_chain_147.fg}
  - {<<: *sampled, name: or_chain_152.fg}
  - {<<: *sampled, name: rbm_21}
  - {<<: *sampled, name: rbm_ferro_20}
engines: [auto]
timeout: 60
memory: 8G
confirm_near_limit: true
ablations: []
benchmarks: true
results: results/rerun/reach

solvers:
  pyagrum_ve: {like: pyagrum, flags: [VariableElimination]}
