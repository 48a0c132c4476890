"""The thresholds of the search for the best assignment, each with its unit and its reason.

Most were set by reasoning and never varied. These were adjusted after runs on some of the UAI 2022 finals:
MAX_GLANCE_S, PLANNING_SHARE, ROUND_GROWTH, MAX_ROUND_SHARE, COOLING_POWER, HOT_SPREAD, HOT_QUANTILES_AND_FACTORS,
and those for the runs from new starts.
"""

# Sharing the time. A share is a fraction of the time that is left.

# The exact engine comes first, for this share and at most so many seconds. Most models need no more.
GLANCE_SHARE = 0.1
MAX_GLANCE_S = 1.5
# Seconds that the first assignment and its weight may take, even past the deadline: at least so many, and so many times
# as long as setting up the search took.
GRACE_S = 0.2
GRACE_PER_SET_UP = 3
# Then the search finds a good assignment, so that Ctrl-C has something to print.
OPENING_SHARE = 0.08
MAX_OPENING_S = 1.0
# The exact engine may then plan for the first share. It may run on for the second, if its pace says that it will end.
PLANNING_SHARE = 0.45
EXACT_SHARE = 0.85
# It gets no turn if a first tree, found in this share, would take so many times the time left.
FIRST_TREE_SHARE = 0.05
HOPELESS_TREE_RATIO = 1e8
# Seconds of running before that pace is trusted, and how many times too slow it must be. Progress is an estimate.
PACE_SAMPLE_S = 0.3
PACE_MARGIN = 1.3
# Seconds of the first round of search. Later ones grow by this factor, since longer annealing finds more.
FIRST_ROUND_S = 0.02
ROUND_GROWTH = 1.7
# A round takes at most this fraction of the search's whole time, so that there are several results to combine.
MAX_ROUND_SHARE = 0.2
# A round lasts at least this many times as long as the exact weight of one assignment takes.
ROUND_PER_WEIGHING = 6
# The search ends this many such weighings, and so many seconds, before the deadline, so that its last result counts.
RESERVED_WEIGHINGS = 1.5
RESERVED_S = 0.002

# Within a round

# The methods' shares of it, relative to each other, while none has gained anything: short runs from new starts,
# stratification and joint annealing; for marginal MAP also annealing the marginal, and its neighbourhoods.
RESTARTS_SHARE = 0.08
STRATA_SHARE = 0.08
JOINT_SHARE = 0.84
MARGINAL_ANNEALING_SHARE = 1.0
MARGINAL_NEIGHBOURHOODS_SHARE = 0.5
# A method that made all recent gains gets so many times all of those shares on top of its own.
MERIT_WEIGHT = 2
# The weight of the last round among the recent ones.
MERIT_STEP = 0.5
# Within joint annealing, the shares for one long run, and then for improving its result. The rest goes to the best
# assignment so far.
ANNEALING_SHARE = 0.5
CHALLENGER_SHARE = 0.4
# The share for the long run within annealing the marginal, whose neighbourhoods are far dearer.
MARGINAL_COOLING_SHARE = 0.8
# The time for the exact engine's proof, as a multiple of the round's: while it may yet succeed, and once stuck.
PROVER_SHARE = 0.7
STUCK_PROVER_SHARE = 0.1

# Annealing

# Nanoseconds of sweeps at one temperature, between two looks at the clock.
SWEEPS_EFFORT = 2e5
# Temperatures follow the losses of single moves from a local optimum: a quantile of those, and a factor on it.
# At the first, many variables move in every sweep. At the last, even the loosest rarely do.
# Where losses span orders of magnitude, the dearest moves must be made too, so the higher of two rules counts.
HOT_QUANTILES_AND_FACTORS = ((0.75, 0.4), (0.9, 0.2))
COLD_QUANTILE = 0.1
COLD_FACTOR = 0.25
# The first temperature is between so many times the last.
MIN_COOLING = 8
MAX_COOLING = 300
# The temperature above the last is in proportion to the time left, to this power.
COOLING_POWER = 1.7
# No rule suits every model, so each run multiplies its first temperature by a random factor between these.
HOT_SPREAD = (0.4, 1.6)
# Sweeps of uphill moves that end a run. After the coldest sweep, few are left to make.
QUENCHING_SWEEPS = 3
# Short runs from new starts: at least so many in a turn, and at most so many seconds each, since it is the start
# that matters.
RESTARTS_PER_TURN = 30
MAX_RESTART_S = 0.001
# The fraction of such runs that only move uphill. Any warmth can melt a start's phase.
QUENCHED_RESTARTS = 0.6
# How many different state indices such a start may have. One entry is drawn, so a repeat makes its count more likely.
RESTART_INDICES = (1, 1, 2, 3, 64)
# While no assignment has weight, the first and last temperatures, as fractions of the penalty for a zero.
REPAIR_TEMPERATURES = (0.4, 0.08)
# Conflicts of the first attempt at backtracking, and their growth from one restart to the next.
FIRST_CONFLICTS = 100
CONFLICTS_GROWTH = 1.3
# Stratification forbids regrets above this fraction of the largest that the best assignment has.
STRATUM_RATIO = 0.5

# Large-neighbourhood search

# Variables of the first neighbourhood, and the factors by which that changes after a cheap one and a dear one.
FIRST_FREED = 4
FREED_GROWTH = 1.15
FREED_SHRINKAGE = 0.8
# States that a freed variable keeps. Few let many variables move together, and many let one move far.
KEPT_STATES = (2, 4, 12, 2**20)
# Nominal nanoseconds that one neighbourhood's tree may cost: at least, and for each second of the search's turn.
MIN_ALLOWANCE = 1e6
ALLOWANCE_PER_S = 3e7
# With its set-up, it may take this many times that before the next one is made smaller.
MAX_OVERHEAD_RATIO = 2
# A neighbourhood of marginal MAP may also cost this many times the cheapest one of a single variable, whose sums cannot
# be avoided.
SUMS_ALLOWANCE_RATIO = 4
# The fraction of the allowance for finding a better tree, and the most that this is likely to divide its cost by.
TREE_SEARCH_SHARE = 0.3
TREE_SEARCH_GAIN = 30
