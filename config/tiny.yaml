# A small synthetic study, from images to the report. The tests run it.
title: A tiny synthetic study
results: results/tiny

study:
  synthetic:
    cohort: task
    subjects: 6
    voxel_mm: 6
    wiring:
      - {source: lV1, target: lPPA, strength: 0.8}
      - {source: rV1, target: rPPA, strength: 0.8}
      - {source: lV1, target: lSMC, strength: 0.6}
  pairs: [[lV1, lPPA], [rV1, rPPA], [lV1, lSMC], [lV1, rV1], [lPPA, rSMC]]

regions:
  - {name: lV1, mask: $COHORT/code/anatomy.nii.gz, label: 1, contrast: pictures, p: 1e-10}
  - {name: rV1, mask: $COHORT/code/anatomy.nii.gz, label: 2, contrast: pictures, p: 1e-10}
  - {name: lPPA, mask: $COHORT/code/anatomy.nii.gz, label: 3, contrast: scenes, p: 1e-4}
  - {name: rPPA, mask: $COHORT/code/anatomy.nii.gz, label: 4, contrast: scenes, p: 1e-4}
  - {name: lSMC, sphere: [-38, -26, 50], radius: 6, space: talairach}
  - {name: rSMC, sphere: [36, -22, 54], radius: 6, space: talairach}

contrasts:
  pictures: {of: [scenes, objects]}
  scenes: {of: [scenes], against: [objects]}

cleaning:
  preset: di_task
  conditions:
    rest: {preset: di_rest}

methods: [di, granger]
