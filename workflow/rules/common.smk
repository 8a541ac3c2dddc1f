# The config is validated, and all inputs are checked, before any job is planned.

import os
import sys

from boldflow import checking
from boldflow.config import Benchmark
from boldflow.errors import InputError
from boldflow.figure_plan import chosen_pairs, plan_figures
from boldflow.figures import FIGURES
from boldflow.io.public_data import locate
from boldflow.names import slug
from boldflow.pipeline import Flow, any_of, benchmark_entries, paths_in, settings
from boldflow.report.sources import report_sources
from boldflow.simulate import layout

try:
    # As a module, this workflow has only the config that it is handed.
    CONFIG = checking.load_config(config, [] if workflow.modifier.is_module else workflow.overwrite_configfiles)
    PLANS = checking.plans_for_run(CONFIG, workflow.is_main_process)
except InputError as error:
    sys.exit(f"boldflow: error: {error}")

# Jobs make and drop large arrays all the time. Told to keep freed memory, glibc spares them a third of their time.
os.environ.setdefault("MALLOC_TRIM_THRESHOLD_", str(2**28))
os.environ.setdefault("MALLOC_MMAP_THRESHOLD_", str(2**25))

FLOWS = {scope: Flow(CONFIG, scope, plan) for scope, plan in PLANS.items()}
MAIN = FLOWS[checking.MAIN]
RESULTS = MAIN.folder
LOGS = f"{RESULTS}logs"
PLANNED = plan_figures(FLOWS)
ENVIRONMENT = "../../envs/boldflow.yaml"


wildcard_constraints:
    scope="(patients/)?",
    subject="[^/]+",
    method="[a-z0-9_]+",


def more_each_try(amount):
    """A resource that doubles with each retry. `amount` is a number, or a function of the wildcards."""
    return lambda wildcards, attempt: (amount(wildcards) if callable(amount) else amount) * 2 ** (attempt - 1)
