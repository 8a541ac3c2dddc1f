"""Which seed maps a study gives, where they lie, and how they are made."""

from typing import Any, NamedTuple

from boldflow.pipeline.studies import StudyFiles
from boldflow.seeds.options import GROUP_STATISTICS, least_subjects


class PlannedMap(NamedTuple):
    method: str
    seed: str
    condition: str  # or the name of a contrast


def planned_maps(study: StudyFiles) -> list[PlannedMap]:
    if not (options := study.config.seed_maps):
        return []
    conditions = {"correlation": study.plan.conditions, "gppi": list(study.plan.task_contrasts)}
    return [
        PlannedMap(method, seed, condition)
        for method in dict.fromkeys(options.methods)
        for seed in dict.fromkeys(map(study.plan.spelt, options.seeds))
        for condition in conditions[method]
    ]


def subject_files(study: StudyFiles, planned: PlannedMap, subject: str | None = None) -> list[str]:
    return study.image("seed_map", subject=subject, **planned._asdict())


def subject_maps(study: StudyFiles, subject: str | None = None) -> dict[str, dict[str, dict[str, list[str]]]]:
    """By method, seed and condition."""
    found: dict[str, dict[str, dict[str, list[str]]]] = {}
    for one in planned_maps(study):
        found.setdefault(one.method, {}).setdefault(one.seed, {})[one.condition] = subject_files(study, one, subject)
    return found


def group_files(study: StudyFiles, planned: PlannedMap) -> dict[str, list[str]]:
    """By statistic. There are none for too few subjects, or for subjects on different grids."""
    tested = len(study.subjects) >= least_subjects(study.config.alpha) and study.plan.seeds_share_grid
    return {s: study.image("group_seed_map", statistic=s, **planned._asdict()) for s in GROUP_STATISTICS * tested}


def map_options(study: StudyFiles) -> dict[str, dict[str, Any]]:
    """The arguments of `boldflow.seed_map`, by method."""
    config = study.config
    assert config.seed_maps
    options: dict[str, dict[str, Any]] = {"correlation": {"remove_task": bool(study.plan.seeds_remove_task)}}
    if "gppi" in config.seed_maps.methods:
        options["gppi"] = config.method_options("gppi").model_dump(include={"remove_task", "high_pass_s"})
        options["gppi"]["contrast"] = study.plan.task_contrasts
    return options
