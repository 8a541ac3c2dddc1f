# Real scans: nine people judging whether words rhyme.
title: Who drives whom in a rhyme judgement task?
about: "Data: Ramsey et al. 2010; OpenfMRI ds000003 (CC0)."
results: results/rhyme
claims: true

study:
  timeseries: $BOLDFLOW_DATA/rhyme_task/sub{subject}.cent-table.9.continuous.txt
  tr: 2.0
  inputs: [I]

methods: [di, di_kt, granger, te, pearson, ddcm, mi]
options:
  ddcm: {inputs_convolved: true}

figures:
  between_regions: [[LOCC, LIPL], [LOCC, LIFG], [LOCC, LACC], [ROCC, RIPL], [ROCC, RIFG], [ROCC, RACC]]
