"""The config: the one source of its defaults, its schema and config/README.md."""

from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, field_validator, model_validator

from boldflow import limits
from boldflow.errors import InputError, unknown
from boldflow.estimators import METHODS, load_method
from boldflow.io.grid import TableFormat
from boldflow.settings import Names, Settings
from boldflow.simulate.settings import Cohort, Scenario


def _known_method(name: str) -> str:
    load_method(name)
    return name


def _two_different(pair: tuple[str, str]) -> tuple[str, str]:
    if pair[0] == pair[1]:
        raise InputError(f"names '{pair[0]}' twice")
    return pair


Location = Annotated[str, Field(min_length=1), AfterValidator(lambda path: path.replace("\\", "/"))]
MethodName = Annotated[str, AfterValidator(_known_method)]
Methods = Annotated[
    list[MethodName],
    BeforeValidator(lambda given: [given] if isinstance(given, str) else given),
    AfterValidator(lambda names: list(dict.fromkeys(names))),
]
Pair = Annotated[tuple[str, str], AfterValidator(_two_different)]
Space = Literal["mni", "talairach"]
Hertz = Annotated[float, Field(ge=0)]


class Block(Settings):
    onset: float
    """Seconds from the first volume."""
    duration: float = Field(ge=0)
    """Seconds."""
    trial_type: str = "task"
    """The kind of event."""


class Part(Settings):
    during: Names
    """The trial types that make up the condition."""
    unless: Names = []
    """Trial types whose volumes it leaves out."""


class Split(Settings):
    conditions: dict[str, Part] = {}
    """Conditions by name. By default each trial type is one."""
    delay: float = Field(5.0, ge=0, le=30)
    """Seconds by which blocks are shifted, for the haemodynamic delay."""
    whole: bool = False
    """Also estimate from the uncut run."""


class Reading(Settings):
    """The keys of a study that a subject's jobs need."""

    exclude: Names = []
    """Columns or atlas regions to leave out."""
    inputs: Names = []
    """Columns of the region tables that hold the task, not a region."""
    region_names: Location | list[str] | None = None
    """Names for tables that have none: a list, or a file with a name on each line."""
    events: Location | list[Block] | None = None
    """A pattern for event files, which may have `{trial_type}`; or the events that all runs share."""
    motion_format: Literal["fsl", "spm", "afni"] | None = None
    """The order and units of six bare motion columns. Known by name for `*.par` and `rp_*`."""
    space: Space = "mni"
    """The space of the images' coordinates."""
    split: Split | None = None
    """Cut each run into conditions by its events. `{}` makes one of each trial type."""
    format: TableFormat = TableFormat()
    """What a table file may leave open."""


class Study(Reading):
    timeseries: Location | None = None
    """A pattern for region tables, with any of `{subject}`, `{condition}`, `{session}`, `{run}` and `{region}`."""
    images: Location | None = None
    """A pattern for 4-D NIfTI images that are not in BIDS, with the same fields but `{region}`."""
    bids: Location | None = None
    """A BIDS or fMRIPrep folder. Tasks become conditions."""
    synthetic: Cohort | None = None
    """Simulate a cohort with known wiring instead."""
    tr: Annotated[float, AfterValidator(limits.plausible_tr)] | None = None
    """Seconds between volumes. It wins over a sidecar, which wins over an image header."""
    subjects: Names = []
    """The subjects to use, each of whom must be there. By default all that are found."""
    conditions: Names = []
    """The conditions to use, in order, which every subject must have. By default all that are found."""
    filters: dict[str, Names] = {}
    """Entities or pattern fields to keep, such as `{space: MNI152NLin2009cAsym, run: [1, 2]}`."""
    sessions: Literal["pool", "compare"] = "pool"
    """Whether sessions are further runs, or conditions of their own."""
    pairs: list[Pair] = []
    """The pairs to test, the expected driver first. By default all pairs."""
    expected: list[Pair] | Location = []
    """Arrows that you expect, or an SPM DCM file that assumes them. The report compares them with what was found."""
    confounds: Location | None = None
    """A pattern for confound tables."""
    mask: Location | None = None
    """A pattern for brain masks."""
    tissues: dict[Literal["csf", "white_matter"], Location] = {}
    """Patterns for tissue masks, whose means serve where the confounds have none."""
    participants: Location | None = None
    """A table with a row for each subject. With `groups`, a BIDS folder's own is the default."""

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if sum(source is not None for source in (self.timeseries, self.images, self.bids, self.synthetic)) != 1:
            raise InputError("give exactly one of timeseries, images, bids and synthetic")
        return self

    @property
    def from_images(self) -> bool:
        return bool(self.images or self.bids or (self.synthetic and self.synthetic.cohort == "task"))


PRESETS: dict[str, dict[str, Any]] = {
    "di_task": {"smoothing_mm": 4.0},
    "di_rest": {"smoothing_mm": 4.0, "confounds": ["global", "wm_csf"], "band_pass": (0.009, 0.08)},
}


class Recipe(Settings):
    preset: Literal["di_task", "di_rest"] | None = None
    """The DI paper's recipes: 4 mm and detrending; at rest also global, CSF and white-matter means and 0.009–0.08
    Hz.
    """
    smoothing_mm: float = Field(0.0, ge=0, le=50)
    """The Gaussian kernel's full width at half maximum. Images only."""
    drop_first: int = Field(0, ge=0)
    """Volumes to leave out at the start. Events and confounds still count from the file's first volume."""
    detrend: int = Field(1, ge=0, le=10)
    """The order of the polynomial that is removed; 0 or `false` removes only the mean."""
    confounds: Names = []
    """Columns, patterns, or `motion6`, `motion12`, `motion24`, `global`, `wm_csf`, `36p`, `acompcor`, `cosine`,
    `all`.
    """
    band_pass: tuple[Hertz | None, Hertz | None] = (None, None)
    """The band to keep, in Hz; `null` leaves a side open."""
    censor_mm: float | None = Field(None, gt=0)
    """Censor volumes whose framewise displacement is larger."""
    censor: Names = []
    """Confound columns or patterns that are not zero at volumes to censor, such as `motion_outlier*`."""

    @field_validator("detrend", mode="before")
    @classmethod
    def _yes_or_no(cls, given: Any) -> Any:
        return {"true": 1, "yes": 1, "linear": 1, "false": 0, "no": 0}.get(str(given).lower(), given)

    @field_validator("band_pass")
    @classmethod
    def _ordered(cls, band: tuple[float | None, float | None]) -> tuple[float | None, float | None]:
        if band[1] is not None and (band[0] or 0) >= band[1]:
            raise InputError(f"the lower edge must come first and be below the upper, got {list(band)}")
        return band

    def own_keys(self) -> dict[str, Any]:
        given = {key: getattr(self, key) for key in self.model_fields_set if key in Recipe.model_fields}
        return PRESETS.get(self.preset or "", {}) | given


class Cleaning(Recipe):
    conditions: dict[str, Recipe] = {}
    """Changes to the above for single conditions."""

    def recipe(self, condition: str) -> Recipe:
        return Recipe(**self.own_keys() | self.conditions.get(condition, Recipe()).own_keys())


class Region(Settings):
    name: str | None = None
    """The region's name. An atlas brings its own."""
    atlas: Location | None = None
    """An image of whole-number labels, on any grid. It may have `{subject}`, as may `mask`."""
    labels: Location | None = None
    """The atlas's table of labels and names. Without one, regions are named by their labels."""
    mask: Location | None = None
    """An image whose voxels above half of its maximum, or those with `label`, are the region."""
    label: int | None = None
    """The value in `mask` to use."""
    sphere: tuple[float, float, float] | None = None
    """The centre, in mm."""
    radius: float = Field(6.0, gt=0)
    """The sphere's radius, in mm."""
    space: Space | None = None
    """The space of `sphere`, if it is not the images'."""
    contrast: str | None = None
    """A localiser: keep only the voxels in which this contrast is significantly positive."""
    p: float = Field(1e-4, gt=0, lt=1)
    """The localiser's threshold, one-sided and uncorrected."""
    min_coverage: float = Field(0.5, ge=0, le=1)
    """A region with a smaller share inside the scan and its brain mask is reported missing."""

    @model_validator(mode="after")
    def _one_shape(self) -> Self:
        shapes = sum(shape is not None for shape in (self.atlas, self.mask, self.sphere))
        if shapes > 1 or not (shapes or self.contrast):
            raise InputError("give one of atlas, mask and sphere; a contrast may narrow it, or stand alone")
        if (self.name is None) != (self.atlas is not None):
            raise InputError("an atlas takes its names from `labels`; every other region needs a `name`")
        return self


class Contrast(Settings):
    of: Names = Field(min_length=1)
    """The trial types whose mean response is tested."""
    against: Names = []
    """The trial types that it is compared with. By default the baseline."""


class Activation(Settings):
    response: Literal["paper", "spm", "glover"] = "paper"
    """The GLM's haemodynamic response."""
    noise: Literal["ar1", "ols"] = "ar1"
    """The GLM's noise. `ols` is the paper's; it ignores autocorrelation, so its p-values are too small."""
    high_pass_s: float | None = Field(None, gt=0)
    """Also model drifts slower than this period, in both maps. By default only the paper's linear trend."""
    lags: int = Field(3, ge=1, le=10)
    """Volumes of a voxel's own past in the Granger map."""
    stimulus_s: float = Field(10.0, gt=0, le=60)
    """Seconds of the stimulus's past in the Granger map."""
    null: Literal["f_test", "bootstrap"] = "f_test"
    """`bootstrap` is the paper's rank among 100 resamples, which gives no p below 0.0198."""
    strongest: int = Field(60, ge=1)
    """How many of each map's strongest voxels are compared for overlap."""
    cluster_p: float = Field(0.001, gt=0, lt=0.5)
    """The voxel threshold that forms clusters in group maps."""
    sign_flips: int = Field(1000, ge=19)
    """Sign flips that correct those clusters."""


class Groups(Settings):
    column: str = "group"
    """The column of the participants table that gives each subject's group."""
    covariates: Names = []
    """Columns to adjust for; words are categories. `motion` is mean framewise displacement, unless it is a column."""
    reference: str | None = None
    """The group that is subtracted in differences. By default one named like a control group, else the last."""


class Classify(Settings):
    features: list[Methods] = Field([["pearson"]], min_length=1)
    """Feature sets, each a method or a list of methods. Later sets are compared with the first."""
    pairs: list[Pair] = []
    """The pairs whose estimates are features. By default all that were estimated."""
    condition: str | None = None
    """The condition to use. By default the first."""
    permutations: int = Field(199, ge=0, le=100_000)
    """Label permutations behind each p-value."""


class Figures(Settings):
    between_regions: list[Pair] = []
    """Pairs for the region and DDCM figures. By default the first six of `study.pairs` that are not homologues."""
    between_hemispheres: list[Pair] = []
    """Left and right homologues. By default found by name, such as lV1 and rV1, or V1_L and V1_R."""


class Benchmark(Settings):
    datasets: list[Literal["netsim", "feedback_sims", "dgm_hrf_lag_sims"]] = [
        "netsim",
        "feedback_sims",
        "dgm_hrf_lag_sims",
    ]
    """The public simulations to score on."""
    methods: Methods = list(METHODS)
    """Our methods to score, with their defaults."""
    functions: dict[str, Location] = {}
    """Your own, as `name: file.py:function`; see docs/adding-a-method.md. The file is run as code."""
    peers: list[Literal["direct_lingam", "var_lingam", "pcmci_plus"]] = []
    """Other tools to score."""
    peers_python: Location = ".venv-peers/bin/python"
    """A Python that has the peers; `make peers` builds this one."""
    pooled: list[Annotated[int, Field(ge=1, le=50)]] = [1, 10]
    """How many runs each estimate gets."""
    most_runs: int = Field(30, ge=1)
    """The most runs to use of each network."""


class Analysis(Settings):
    title: str = "Which region drives which?"
    """The report's heading."""
    about: str = ""
    """A paragraph for the report, such as the data's source and credit."""
    study: Study | None = None
    """The data."""
    cleaning: Cleaning = Cleaning()
    """What is done to the series before any method sees them."""
    methods: Methods = Field(["di"], min_length=1)
    """Any of `di`, `network`, `ddcm`, `granger`, `te`, `di_kt`, `mi`, `pearson`."""
    options: dict[MethodName, dict[str, Any]] = {}
    """Each method's options, listed below. `regions: [...]` keeps a method to the pairs among those regions."""
    alpha: float = Field(0.05, gt=0, lt=1)
    """The false discovery rate of group verdicts; their intervals have the level 1 − alpha."""
    groups: Groups | None = None
    """Compare groups of subjects. On by default where `study.participants` is given."""
    classify: Classify | None = None
    """Predict each subject's group from connectivity. `{}` takes the defaults."""

    @field_validator("options")
    @classmethod
    def _valid_options(cls, options: dict[str, dict[str, Any]]) -> dict[str, dict[str, Any]]:
        for method, given in options.items():
            load_method(method).Options.checked({k: v for k, v in given.items() if k != "regions"}, method)
            if not isinstance(given.get("regions", []), list):
                raise InputError(f"{method}: regions: expected a list of names")
        return options

    @model_validator(mode="after")
    def _features_are_estimated(self) -> Self:
        for method in {name for names in self.classify.features for name in names} if self.classify else ():
            if method not in self.methods:
                raise InputError(f"classify.features has '{method}', which `methods` lacks")
        return self

    def method_options(self, method: str) -> Any:
        given = {key: value for key, value in self.options.get(method, {}).items() if key != "regions"}
        return load_method(method).Options.checked(given, method)

    def method_regions(self, method: str) -> list[str]:
        return [str(name) for name in self.options.get(method, {}).get("regions", [])]

    @property
    def grouping(self) -> Groups | None:
        implied = self.classify or (
            self.study and (self.study.participants or (self.study.synthetic and self.study.synthetic.groups))
        )
        return self.groups or (Groups() if implied else None)


class Config(Analysis):
    results: Location = "results"
    """The folder for all output."""
    seed: int = Field(0, ge=0)
    """The seed of everything random."""
    on_bad_input: Literal["stop", "skip"] = "stop"
    """With `skip`, subjects with a faulty file are left out, and the report names them."""
    regions: list[Region] = []
    """The regions to extract from images."""
    contrasts: dict[str, Contrast] = {}
    """Contrasts by name. Each gets activation maps, and can serve a localiser."""
    activation: Activation = Activation()
    """How activation maps are made."""
    figures: Figures = Figures()
    """Which pairs the papers' figures show."""
    claims: bool = False
    """Try the papers' claims on this study, as far as it has the regions, conditions and methods."""
    simulations: dict[str, Scenario] = {}
    """The papers' simulations, by name."""
    patients: Analysis | None = None
    """A second study, of region tables, with the keys from `title` to `classify`. Its output goes to `patients/`."""
    benchmark: Benchmark | None = None
    """Score methods on simulations with known answers. The target `benchmark` works without this key, too."""

    @model_validator(mode="after")
    def _coherent(self) -> Self:
        if not (self.study or self.simulations or self.patients or self.benchmark):
            raise InputError("there is nothing to do: give a `study`")
        images = bool(self.study and self.study.from_images)
        if images and not self.regions:
            raise InputError("a study of images needs `regions`")
        if not images and (self.regions or self.contrasts):
            raise InputError("`regions` and `contrasts` need images; for tables see `study.exclude` and `study.pairs`")
        for region in self.regions:
            if region.contrast and region.contrast not in self.contrasts:
                raise InputError("regions: " + unknown("contrast", region.contrast, self.contrasts))
        if self.patients and (not self.patients.study or self.patients.study.from_images):
            raise InputError("patients: needs a `study` of region tables")
        if set("{}") & set(self.results):
            raise InputError("results: Snakemake cannot write to a folder whose name has { or }")
        return self
