# Real scans: 122 people doing a working-memory task twice. Which coupling changes with the load, and does that follow accuracy?
title: What working-memory load changes, in 122 people
about: "Data: Human Connectome Project (Van Essen et al. 2013), as region series by Taghia et al. 2018. The meaning of the condition codes and the order of the regions are inferred. Accuracy is that of the run LR."
results: results/hcp_working_memory

study:
  timeseries: $BOLDFLOW_DATA/hcp_working_memory/tfMRI_WM_{run}_regMov_eigen1_dt1_122ss_B2v0_11ROIs_ss1to122.mat
  cells: subject
  format: {layout: rows}
  region_names: [lAI, rAI, lMFG, rMFG, lFEF, rFEF, lIPL, rIPL, PCC, VMPFC, DMPFC]
  tr: 0.72
  events: $BOLDFLOW_DATA/hcp_working_memory/design_matrix_3conds_tfMRI_WM_{run}_122ss.mat
  # The codes come shifted for the haemodynamic delay. Activation fits best once they are moved back by 4 s.
  volume_codes: {names: {1: 0back, 2: 2back}, delay: 4}
  participants: $BOLDFLOW_DATA/hcp_working_memory/HCP_tfMRI_WL_LR_Behav_122ss.csv
  networks:
    salience: [lAI, rAI, DMPFC]
    frontoparietal: [lMFG, rMFG, lFEF, rFEF, lIPL, rIPL]
    default: [PCC, VMPFC]
  centres:
    lAI: [-32, 24, 2]
    rAI: [36, 22, 0]
    lMFG: [-42, 24, 30]
    rMFG: [40, 36, 34]
    lFEF: [-26, 2, 58]
    rFEF: [30, 10, 56]
    lIPL: [-46, -44, 44]
    rIPL: [52, -40, 50]
    PCC: [-12, -56, 16]
    VMPFC: [-2, 48, -8]
    DMPFC: [4, 16, 50]

contrasts: [2back - 0back]
methods: [gppi, fisher_z]
groups: {formula: "scale(`2bk_ACC`)"}
