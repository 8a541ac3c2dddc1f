# Each rule sizes its memory and time from its input, and doubles both on a retry.
# A subject's jobs form one group, and so one submission.
executor: slurm
jobs: 200
cores: 2  # the most that one submission asks for
retries: 2
keep-going: true
latency-wait: 60
rerun-incomplete: true
rerun-triggers: [mtime, params, input]
slurm-status-command: squeue
