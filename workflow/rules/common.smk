# The config is validated, and all inputs are checked, before any job is planned.

import os
import sys

from boldflow.core.errors import InputError
from boldflow.core.names import slug
from boldflow.io.public_data import locate
from boldflow.pipeline import needs, snakemake_internals
from boldflow.pipeline.benchmark_plan import benchmark_entries, scored_on_real_scans
from boldflow.pipeline.code_hash import code_hash, method_file
from boldflow.pipeline.figure_plan import chosen_pairs, repeated_cohorts
from boldflow.pipeline.params import any_of, paths_in, settings
from boldflow.pipeline.project import examples
from boldflow.pipeline.report_sources import report_sources
from boldflow.pipeline.startup import plans_for_run
from boldflow.pipeline.studies import StudyFiles
from boldflow.simulate import layout
from boldflow.study.config.analysis import MAIN as MAIN_SCOPE, Benchmark
from boldflow.study.config.loading import load_config

try:
    CONFIG = load_config(config, snakemake_internals.config_files(workflow), default=examples()["papers"])
    PLANS = plans_for_run(CONFIG, getattr(workflow, "is_main_process", True))
except InputError as error:
    sys.exit(f"boldflow: error: {error}")

# Jobs make and drop large arrays all the time. Told to keep freed memory, glibc spares them a third of their time.
os.environ.setdefault("MALLOC_TRIM_THRESHOLD_", str(2**28))
os.environ.setdefault("MALLOC_MMAP_THRESHOLD_", str(2**25))

STUDIES = {scope: StudyFiles(CONFIG, scope, plan) for scope, plan in PLANS.items()}
MAIN = STUDIES[MAIN_SCOPE]
RESULTS = MAIN.folder
LOGS = f"{RESULTS}logs"
ENVIRONMENT = "../../envs/boldflow.yaml"


wildcard_constraints:
    scope="(patients/)?",
    subject="[^/]+",
    method="[a-z0-9_]+",


def study(wildcards):
    """The main study or the patients', by the folder that a job writes to."""
    return STUDIES[wildcards.scope]


def more_each_try(amount):
    """A resource that doubles with each retry. `amount` is a number, or a function of the wildcards."""
    return lambda wildcards, attempt: (amount(wildcards) if callable(amount) else amount) * 2 ** (attempt - 1)
