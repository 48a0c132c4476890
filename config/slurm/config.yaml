# snakemake --profile config/slurm --configfile config/paper.yaml
# Needs `pip install ".[slurm]"`. Each job is a batch, and asks for the time and memory that the config allows it.
executor: slurm
jobs: 100
cores: 1000
latency-wait: 30
# On a cluster without accounting, sacct never reports that a job has ended. There, use:
# slurm-status-command: squeue  # from version 2.0.1 of the plugin

set-threads:
  prepare: 1
  time: 1
  ablate: 1
  run_benchmark: 2

# default-resources:
#   slurm_account: my_account
#   slurm_partition: my_partition

# Jobs on one node share its caches and memory bandwidth. For timings to publish, take whole nodes:
# set-resources:
#   time:
#     slurm_extra: "'--exclusive'"
