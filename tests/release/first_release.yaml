# The public interface of the first release. Later releases may add to it, and take nothing away.
names: [InputError, InputWarning, LDABoost, LDANaiveBayes, RegularizedLDABoost, RidgeBaseline, classify, estimate, read_timeseries,
  to_continuous, to_discrete]
arguments:
  LDABoost: [trees=50]
  LDANaiveBayes: []
  RegularizedLDABoost: [trees=50]
  RidgeBaseline: []
  classify: [features, labels, seed=0, classifier='regularized_lda_boost' (by keyword), permutations=0 (by keyword), standardize=False
      (by keyword)]
  estimate: [series, method='di', tr=None, seed=0, pairs=None (by keyword), inputs=None (by keyword), '**options']
  read_timeseries: [path, '**options']
  to_continuous: [coupling, input_weights, tr]
  to_discrete: [rates, input_rates, tr]
flags:
  init: [-h, --help, --example]
  check: [-h, --help]
  run: [-h, --help, --cores, -c, --slurm]
  estimate: [-h, --help, --method, --tr, --seed, --inputs, --pair]
rules: [all, benchmark, check_claims, classify_subjects, clean_series, collect_estimates, collect_scores, describe_task_cohort,
  draw_figure, estimate, estimate_pooled, extract_regions, map_activation, map_group_activation, permute_labels, score_method,
  score_readings, simulate_patients, simulate_scenario, simulate_task_subject, test_group, write_report]
config:
  Top level:
    title: Which region drives which?
    about: ''
    study: null
    cleaning: null
    methods: [di]
    options: {}
    alpha: 0.05
    groups: null
    classify: null
    results: results
    seed: 0
    on_bad_input: stop
    regions: []
    contrasts: {}
    activation: null
    figures: null
    claims: false
    simulations: {}
    patients: null
    benchmark: null
  '`study`':
    exclude: []
    inputs: []
    region_names: null
    events: null
    motion_format: null
    space: mni
    split: null
    format: null
    timeseries: null
    images: null
    bids: null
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
  '`study.format`': {layout: null, header: null, decimal: null, encoding: null, empty_rows: null, sheet: null, variable: null}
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
  '`activation`': {response: paper, noise: ar1, high_pass_s: null, lags: 3, stimulus_s: 10.0, 'null': f_test, strongest: 60,
    cluster_p: 0.001, sign_flips: 1000}
  '`options.<any method>`': {alpha: 0.05, remove_task: false}
  '`options.di`':
    alpha: 0.05
    remove_task: false
    given: []
    lags: 2
    surrogates: 500
  '`options.network`': {alpha: 0.05, remove_task: false, link_alpha: 0.1, min_partial: 0.1}
  '`options.ddcm`': {alpha: 0.05, remove_task: false, response: paper, joint: null, inputs_convolved: false, band: null}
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
  '`groups`':
    column: group
    covariates: []
    reference: null
  '`classify`':
    features:
    - [pearson]
    pairs: []
    condition: null
    permutations: 199
  '`figures`':
    between_regions: []
    between_hemispheres: []
  '`benchmark`':
    datasets: [netsim, feedback_sims, dgm_hrf_lag_sims]
    methods: [di, network, ddcm, granger, te, di_kt, mi, pearson]
    functions: {}
    peers: []
    peers_python: .venv-peers/bin/python
    pooled: [1, 10]
    most_runs: 30
  '`simulations.<name>`':
    kind: null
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
