# Real scans: 100 children with ADHD and 100 controls at rest. Regions go by their AAL numbers.
title: Resting connectivity in ADHD
about: "Data: Connectomics in NeuroImaging 2019 training release; Schirmer et al. 2021. Regions go by their AAL numbers."
results: results/adhd

study:
  timeseries: $BOLDFLOW_DATA/cni_adhd/train/sub-{subject}/timeseries_aal.csv
  region_names: $BOLDFLOW_DATA/cni_adhd/labels_aal.csv
  participants: $BOLDFLOW_DATA/cni_adhd/participants.tsv
  format: {layout: rows, header: false}
  tr: 2.5

methods: [di, pearson, mi]
options:
  # Group tests and features use `net`, which no surrogate changes.
  di: {surrogates: 100}
  # The default-mode network, left then right: medial superior frontal, posterior cingulate, angular, precuneus.
  mi: {regions: [23, 24, 35, 36, 65, 66, 67, 68]}

classify:
  features: [pearson, di, [pearson, di]]
  permutations: 24  # p is then 0.04 at best; raise it for a finer one
