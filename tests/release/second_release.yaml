# The public interface of the second release. Later releases may add to it, and take nothing away.
names: [InputError, InputWarning, LDABoost, LDANaiveBayes, RegularizedLDABoost, RidgeBaseline, check_evidence, classify,
  clean, dcm, design_matrix, estimate, group_test, plotting, read_estimates, read_timeseries, to_continuous, to_discrete,
  dcm.compare, dcm.fit_spectral, dcm.peb, dcm.predict_left_out, dcm.read_spm, dcm.reduce, dcm.task_model, plotting.plot_arrows,
  plotting.plot_brain, plotting.plot_effects, plotting.plot_map, plotting.plot_matrix, plotting.plot_regions, plotting.plot_subjects]
arguments:
  LDABoost: [trees=50, leaves=2]
  LDANaiveBayes: []
  RegularizedLDABoost: [trees=50, leaves=2]
  RidgeBaseline: []
  check_evidence: [series, tr, method='di', seed=0, motion=None (by keyword), alpha=0.05 (by keyword), vascular_s=2.0 (by
      keyword), '**options']
  classify: [features, labels, seed=0, classifier='regularized_lda_boost' (by keyword), permutations=0 (by keyword), standardize=False
      (by keyword), leaves=2 (by keyword)]
  clean: [series, tr=None, confounds=None (by keyword), band_pass=None (by keyword), detrend=1 (by keyword), censor=None
      (by keyword)]
  design_matrix: [participants, formula=None, reference=None]
  estimate: [series, method='di', tr=None, seed=0, pairs=None (by keyword), inputs=None (by keyword), '**options']
  group_test: [estimates, participants=None, formula=None, level='pair', networks=None, seed=0, groups=None (by keyword),
    comparisons=None (by keyword), pooled=None (by keyword), alpha=0.05 (by keyword), permutations=5000 (by keyword)]
  read_estimates: [results, methods=None, subjects=None]
  read_timeseries: [path, '**options']
  to_continuous: [coupling, input_weights, tr]
  to_discrete: [rates, input_rates, tr]
  dcm.compare: [fits]
  dcm.fit_spectral: [series, tr, band=None (by keyword), delay_sd=0.5 (by keyword)]
  dcm.peb: [fits, design, 'kinds=(''A'', ''B'')', search=True]
  dcm.predict_left_out: [fits, design, term, 'kinds=(''A'', ''B'')']
  dcm.read_spm: [path]
  dcm.reduce: [fit, without]
  dcm.task_model: [series, events, tr, drives (by keyword), connections='all' (by keyword), modulates=None (by keyword),
    confounds=None (by keyword), high_pass_s=128.0 (by keyword), delay_s=None (by keyword), centre=False (by keyword)]
  plotting.plot_arrows: [table, methods=None, conditions=None, regions=None]
  plotting.plot_brain: [table, centres, methods=None, conditions=None]
  plotting.plot_effects: [effects, model=None]
  plotting.plot_map: [statistic, background, affine, label='']
  plotting.plot_matrix: [table, methods=None, conditions=None, regions=None, networks=None]
  plotting.plot_regions: [mean, labels, affine, names=None]
  plotting.plot_subjects: [estimates, group=None, method=None, conditions=None, pairs=None]
flags:
  init: [-h, --help, --example, --from]
  check: [-h, --help]
  run: [-h, --help, --cores, -c, --slurm, --verbose]
  estimate: [-h, --help, --method, --tr, --seed, --inputs, --pair]
rules: [benchmark, check_claims, check_evidence, classify_subjects, clean_series, collect_estimates, collect_real_scores,
  collect_scores, describe_task_cohort, draw_figure, estimate, estimate_pooled, estimate_run_halves, extract_regions, map_activation,
  map_group_activation, permute_labels, score_method, score_on_real_scans, score_readings, simulate_scenario, simulate_task_subject,
  test_group, write_report]
config:
  Top level:
    title: Which region drives which?
    about: ''
    study: null
    cleaning: null
    methods: [di]
    options: {}
    alpha: 0.05
    permutations: 5000
    evidence: null
    groups: null
    classify: null
    results: results
    storage: full
    seed: 0
    on_bad_input: stop
    regions: []
    contrasts: {}
    activation: null
    figures: null
    dcm: null
    claims: false
    simulations: {}
    patients: null
    benchmark: null
  '`study`':
    exclude: []
    inputs: []
    region_names: null
    events: null
    events_format: null
    motion_format: null
    space: mni
    split: null
    format: null
    timeseries: null
    cells: null
    images: null
    bids: null
    kind: null
    synthetic: null
    tr: null
    subjects: []
    conditions: []
    filters: {}
    sessions: pool
    pairs: []
    expected: []
    confounds: null
    mask: null
    tissues: {}
    participants: null
    networks: null
    centres: null
  '`study.format`': {layout: null, header: null, decimal: null, encoding: null, empty_rows: null, sheet: null, variable: null,
    cell: null, session: null}
  '`study.events`, as a list': {onset: null, duration: null, trial_type: task}
  '`study.split`':
    conditions: {}
    delay: 5.0
    whole: false
  '`study.split.conditions.<name>`':
    during: null
    unless: []
  '`cleaning`':
    preset: null
    smoothing_mm: 0.0
    drop_first: 0
    detrend: 1
    confounds: []
    band_pass: [null, null]
    censor_mm: null
    censor: []
    conditions: {}
  '`regions`, each entry': {name: null, atlas: null, labels: null, mask: null, label: null, sphere: null, radius: 6.0, space: null,
    contrast: null, p: 0.0001, min_coverage: 0.5}
  '`contrasts.<name>`':
    of: null
    against: []
  '`activation`': {response: paper, noise: ar1, high_pass_s: null, despike: false, lags: 3, stimulus_s: 10.0, 'null': f_test,
    strongest: 60, cluster_p: 0.001, sign_flips: 1000}
  '`options.<any method>`': {alpha: 0.05, remove_task: false}
  '`options.di`':
    alpha: 0.05
    remove_task: false
    given: []
    lags: 2
    surrogates: 500
  '`options.lead`': {alpha: 0.05, remove_task: false, longest_s: 4.0, highest_hz: 0.12}
  '`options.network`': {alpha: 0.05, remove_task: false, link_alpha: 0.1, min_partial: 0.1}
  '`options.ddcm`': {alpha: 0.05, remove_task: false, response: paper, joint: null, inputs_convolved: false, band: null}
  '`options.spectral_dcm`': {alpha: 0.05, remove_task: false, band: null, delay_sd: 0.5}
  '`options.granger`':
    alpha: 0.05
    remove_task: false
    given: []
    lags: 2
    max_lags: 5
  '`options.te`': {alpha: 0.05, remove_task: false, lags: 1, bins: 3, surrogates: 200}
  '`options.di_kt`': {alpha: 0.05, remove_task: false, depth: 1, bins: own, gamma: net, threshold: 0.1}
  '`options.mi`': {alpha: 0.05, remove_task: false, segment: null, integration: corrected, surrogates: 200, samples: 100000}
  '`options.pearson`': {alpha: 0.05, remove_task: false}
  '`evidence`': {enabled: true, vascular_s: 2.0}
  '`groups`':
    column: group
    covariates: []
    reference: null
    missing: null
    formula: null
  '`classify`':
    features:
    - [pearson]
    pairs: []
    condition: null
    leaves: 2
    permutations: 199
  '`dcm`':
    models: null
    regions: []
    condition: null
    centre: false
    delay_s: null
    high_pass_s: 128.0
    like_spm: false
    kinds: [A, B]
    search: true
    predict: []
  '`dcm.models.<name>`':
    connections: all
    drives: {}
    modulates: {}
    file: null
    spectral: false
  '`figures`':
    between_regions: []
    between_hemispheres: []
  '`benchmark`':
    datasets: [netsim, feedback_sims, dgm_hrf_lag_sims]
    real: []
    methods: [di, lead, network, ddcm, spectral_dcm, granger, te, di_kt, mi, pearson]
    functions: {}
    peers: []
    peers_python: .venv-peers/bin/python
    pooled: [1, 10]
    most_runs: 30
  '`simulations.<name>`':
    kind: null
    cohort: null
    snr_db: [20.0]
    draws: 100
    scale: 1.0
    x: null
    y: null
    paper_says: []
    period: 40
    volumes: 192
  '`simulations.<name>.x` and `.y`':
    shape: delta
    weights: [1.0]
  '`study.synthetic`':
    cohort: task
    wiring: null
    subjects: 14
    voxel_mm: 4.0
    groups: {}
    spread: 0.48
  '`study.synthetic.wiring`, each entry':
    source: null
    target: null
    strength: null
    delay_s: 0.5
    conditions: [task]
    affected: false
  '`study.synthetic.groups.<name>`': {subjects: null, information: 1.0}
