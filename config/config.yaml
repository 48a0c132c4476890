# The default run. Another config changes only the keys that it sets:
#   snakemake --cores 2 --configfile config/paper.yaml

# Sets and networks of datasets/catalogue.csv, or your own files, folders and patterns (docs/networks.md).
# Sets: paper, left_out, unthinned, uai2006, pic2011, uai2014, counting, hugin, wide, protein, optima,
# small, bnlearn, synthetic, sweep, seeds, denser, consistent, uai2022.
networks:
  - {name: paper, verdict_repeats: 3}  # a verdict needs the spread of three runs
  - sweep
  # - {name: denser, verdict_repeats: 3}  # if you have ACE: Band 3 at the other density that the paper's figures allow
  # - models/
  # - name: My network
  #   path: my/network.bif     # or url: https://...
  #   observe: {smoke: "yes"}  # or evidence: my/network.evid

# An engine that is not installed is marked unavailable and blocks nothing. docs/engines.md has further ones: pgmpy,
# toulbar2 for mpe, and approximate engines. docs/solvers.md adds your own.
# The verdicts on the paper rest on the three *_input strategies, libdai, ijgp and ace.
engines: [auto, multiway, projections, pairwise, hyjar, multiway_input, projections_input, hyjar_input,
          pyagrum, libdai, ijgp, merlin, ace]

# Add any key of defaults.yaml, which has the tasks, limits, repeats, seed and folders. For example:
# tasks: [mar, mpe]
# timeout: 5m
# repeats: 5

# Tables 4-6 are timed on those of these networks that `networks` includes.
ablations: [BN_20, BN_21, BN_22, BN_23, BN_24, BN_25]

# Where each external solver is (docs/engines.md). Without a path it is looked up on PATH.
solvers:
  libdai: {path: null}  # libDAI's testdai
  merlin: {path: null}  # merlin; ijgp uses it too
  ace: {path: null}     # the folder that holds ace.jar
