# What applies where no config sets the key. To change one, copy it to config.yaml or to a config of your own.

# mar: all marginals. pr: log10 Z. mpe: the most probable assignment. mmap: that of a network's `variables`, or of
# a seeded tenth of them. An engine that lacks a task is left out of it.
tasks: [mar]

timeout: 3           # for one run's whole process: seconds, or 90s, 5m, 1h
memory: 8G           # resident memory of one run's process tree
repeats: 1           # each has its own seed; an exact engine without one is not run again once it has failed
repeat_budget: null  # seconds; no repeat starts once one engine has spent this much on one network
seed: 0              # for thinning, the generators, mmap's variables, and the first repeat of an engine
normalize: false     # true: in your own Bayesian networks, rescale rows that do not sum to 1

singleton_consistency: false  # true: remove every network's impossible states first, as the paper's text says
consistency_timeout: null     # a network on which that takes longer is left out
confirm_near_limit: false     # true: a run that takes over 80% of its time limit must finish twice to count
max_waiting: 0.2              # a run is disturbed if it waits for its core for more than this share of its time
tune_allocator: true          # also time each peer with glibc's huge pages and block reuse, and keep the faster

compare: null        # another results folder, to set these results against
scatter: []          # pairs of engines to plot against each other, such as [[auto, pyagrum]]

ablations: []        # the networks on which Tables 4-6 are timed
# Also time threads, start-up, readers, many cases, samples and fitting (docs/method.md).
benchmarks: false    # true, or a list such as [reading, start_up]

mirror: null         # a folder of source files, tried before any download; JOININFER_MIRROR overrides it
offline: false       # true: download nothing
downloads: downloads
results: results
solvers: {}
