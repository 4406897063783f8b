# superfam run --profile slurm
# Name your account and partition, if SLURM's defaults do not serve, on the command line:
#   --default-resources slurm_account=NAME slurm_partition=NAME
executor: slurm
jobs: 100
local-cores: 1
retries: 2  # each with twice the memory and time
latency-wait: 60
keep-going: true
rerun-incomplete: true
slurm-pass-command-as-script: true  # the plugin's other way cannot quote every path
