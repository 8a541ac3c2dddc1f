"""The check of seed maps: do the seeds exist, and can each subject's scans be pooled?"""

from boldflow.core.errors import unknown
from boldflow.io.text import warn
from boldflow.study.checks.scans import ScanFacts
from boldflow.study.config.analysis import Config
from boldflow.study.plan import Plan
from boldflow.study.scan import Scan

CORRELATIONS = ["fisher_z", "pearson"]


def check_seed_maps(plan: Plan, config: Config, found: list[tuple[Scan, ScanFacts]]) -> None:
    assert config.seed_maps
    for seed in config.seed_maps.seeds if plan.regions else ():
        if plan.spelt(seed) not in plan.regions:
            plan.faults.append("seed_maps.seeds: " + unknown("region", seed, plan.regions))
    asked = config.seed_maps.remove_task
    if any(facts.trial_types for _, facts in found):
        alike = [method for method in CORRELATIONS if method in config.methods] or CORRELATIONS
        by_default = any(plan.method_options(config, method).remove_task for method in alike)
        plan.seeds_remove_task = by_default if asked is None else asked
    elif asked:
        plan.faults.append("seed_maps.remove_task: needs `study.events`")
    if "gppi" in config.seed_maps.methods and not plan.task_contrasts:
        plan.faults.append("seed_maps: gppi needs `contrasts` of trial types, such as [hard - easy]")
    plan.seeds_share_grid = all(facts.grid == found[0][1].grid for _, facts in found)
    if not plan.seeds_share_grid:
        warn("seed_maps", "subjects' images lie on different grids, so there are no group maps")
