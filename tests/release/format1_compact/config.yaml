# Synthetic. Its results were written by the second release.
study:
  timeseries: data/sub-{subject}_ses-{session}_{condition}.tsv
  events: events.tsv
  sessions: compare
  tr: 2.0
cleaning: {band_pass: [0.009, null]}
storage: compact
methods: [granger, pearson]
dcm:
  condition: go session 1
  models:
    full: {drives: {stimulus: a}}
