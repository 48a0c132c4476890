# Snakemake reads these defaults from this path only.

# After a kill the same command must resume. Outputs are written atomically and timed runs take a lock of
# their own, so neither Snakemake's lock nor its halt at incomplete files protects anything here.
nolock: true
rerun-incomplete: true
# Jobs run one at a time, so there is nothing for the slower ILP scheduler to optimise.
scheduler: greedy
# The workflow itself decides what is left to do. A job's list of inputs differs from call to call.
rerun-triggers: [mtime, params]
# The workflow prints its own progress.
quiet: [rules, progress, host, reason]
