# Real scans: one person viewing eight kinds of pictures, in one slice through ventral temporal cortex.
title: Pictures and houses in one slice
about: "Data: Haxby et al. 2001, as distributed with PyMVPA (CC BY-SA 3.0). Coordinates are the slice's own, not MNI."
results: results/haxby
claims: true

study:
  space: native
  images: $BOLDFLOW_DATA/haxby/sub{subject}/BOLD/task001_run{run}/bold_1slice.nii.gz
  events: $BOLDFLOW_DATA/haxby/sub{subject}/BOLD/task001_run{run}/bold_events.tsv
  confounds: $BOLDFLOW_DATA/haxby/sub{subject}/BOLD/task001_run{run}/bold_moest.txt
  motion_format: fsl
  mask: $BOLDFLOW_DATA/haxby/mask.nii.gz
  tr: 2.5

contrasts:
  pictures: {of: [house, face, cat, shoe, chair, bottle, scissors, scrambledpix]}
  houses: {of: [house], against: [face, cat, shoe, chair, bottle, scissors, scrambledpix]}

# The signal rises at the listed onsets, not seconds after them, so every standard response is late.
# Glover's is the earliest, and least squares, as in the activation paper, suffers less from the misfit than AR(1).
activation: {response: glover, noise: ols, high_pass_s: 200}

# Each sphere bounds a localiser, as the anatomical masks of the DI paper do.
regions:
  - {name: lHouse, sphere: [-21, 22, 0], radius: 11, contrast: houses}
  - {name: rHouse, sphere: [16, 22, 0], radius: 9, contrast: houses}
  - {name: lLateral, sphere: [-38, 6, 0], radius: 10, contrast: pictures, p: 1e-10}
  - {name: rLateral, sphere: [33, 8, 0], radius: 10, contrast: pictures, p: 1e-10}
  - {name: lPosterior, sphere: [-24, -19, 0], radius: 10, contrast: pictures, p: 1e-10}
  - {name: rPosterior, sphere: [16, -21, 0], radius: 10, contrast: pictures, p: 1e-10}

# With one person the map has no test. Without the evoked responses, it shows more than shared activation.
seed_maps: {seeds: [lHouse], remove_task: true}

methods: [di, network, granger, pearson]
