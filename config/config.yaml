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

# mar: all marginals. pr: log10 Z. mpe: the most probable assignment. mmap: that of a network's `variables`, or of
# a seeded tenth of them. An engine that lacks a task is left out of it.
tasks: [mar]

timeout: 3           # for one run's whole process: seconds, or 90s, 5m, 1h
memory: 8G           # resident memory of one run's process tree
repeats: 1           # a run that does not finish is not repeated
repeat_budget: null  # seconds; no repeat starts once one engine has spent this much on one network
seed: 0              # for thinning, the generators, mmap's variables and a solver's {seed}
normalize: false     # true: in your own Bayesian networks, rescale rows that do not sum to 1

singleton_consistency: false  # true: remove every network's impossible states first, as the paper's text says
consistency_timeout: null     # a network on which that takes longer is left out
confirm_near_limit: false     # true: a run that takes over 80% of its time limit must finish twice to count
tune_allocator: true          # also try each other program with huge pages and reused blocks (docs/method.md)

compare: null        # another results folder, to set this run against
scatter: []          # pairs of engines to plot against each other, such as [[auto, pyagrum]]

# Tables 4-6 are timed on those of these networks that `networks` includes.
ablations: [BN_20, BN_21, BN_22, BN_23, BN_24, BN_25]
# Also time threads, start-up, scaling, readers, many cases, samples and the dense kernel (docs/method.md).
benchmarks: false

mirror: null         # a folder of source files, tried before any download; JOININFER_MIRROR overrides it
offline: false       # true: download nothing
downloads: downloads
results: results

# Where each external solver is (docs/engines.md). Without a path it is looked up on PATH.
solvers:
  libdai: {path: null}  # libDAI's testdai
  merlin: {path: null}  # merlin; ijgp uses it too
  ace: {path: null}     # the folder that holds ace.jar
