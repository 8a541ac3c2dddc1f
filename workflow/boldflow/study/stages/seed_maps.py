"""The seed maps' stage: a subject's scans and cleaned runs to maps on disk, and all subjects' maps to the group's."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from boldflow.io.maps import MapFiles, files_of, read_map, write_map
from boldflow.io.output import read_json, sidecar_path, write_sidecar
from boldflow.seeds.group import group_seed_map
from boldflow.seeds.mapping import seed_map
from boldflow.seeds.options import GROUP_STATISTICS, UNITS
from boldflow.study.cleaned import read_runs
from boldflow.study.config.cleaning import Recipe
from boldflow.study.scan import Scan

TEST_COLUMNS = ["voxels", "threshold", "positive", "negative", "p_fwe"]


def map_seeds(
    scans: list[Scan],
    recipes: dict[str, Recipe],
    cleaned: Path,
    method: str,
    options: dict[str, Any],
    paths: Mapping[str, Mapping[str, MapFiles]],
) -> None:
    """Write a map to each `paths[seed][condition]`. It is empty where the subject lacks the seed or the condition."""
    runs = [
        run.replace(series=run.series.reindex(columns=[*dict.fromkeys([*run.series, *paths])]))
        for run in read_runs(cleaned)
    ]
    if method == "correlation" and all(run.events is None for run in runs):
        options = options | {"remove_task": False}
    found = seed_map(
        [list(scan.files.values()) for scan in scans],
        runs,
        list(paths),
        method,
        mask=[scan.mask for scan in scans],
        smoothing_mm=[recipes[scan.condition].smoothing_mm for scan in scans],
        mesh=scans[0].mesh,
        **options,
    )
    for seed, by_condition in paths.items():
        for condition, files in by_condition.items():
            key = seed, condition
            write_map(found.values.get(key, np.zeros(found.grid.size)).ravel(), found.grid, files)
            facts = {"seed": seed, "condition": condition, "Units": UNITS[method], "runs": found.runs.get(key, 0)}
            for path in files_of(files):
                write_sidecar(path, options | {"method": method}, notes=found.notes, **facts)


def map_group(
    subjects: Sequence[MapFiles], paths: Mapping[str, MapFiles], flips: int, alpha: float, seed: int
) -> dict[str, object]:
    """Write the group's maps to `paths[statistic]`, if there are any paths, and return a row that sums them up."""
    having = [files for files in subjects if read_map(files)[0].any()]
    row: dict[str, object] = {"n": len(having)} | dict.fromkeys(TEST_COLUMNS, np.nan)
    notes = {note for files in having for note in read_json(sidecar_path(files_of(files)[0]))["notes"]}
    row["note"] = "; ".join(sorted(notes))
    if not paths:
        return row
    found = group_seed_map(having or subjects[:1], flips, alpha, np.random.default_rng(seed))
    for statistic, values in zip(GROUP_STATISTICS, found):
        write_map(np.asarray(values), found.grid, paths[statistic])
    if np.isnan(found.threshold):
        return row
    signs = np.sign(found.t[found.p <= alpha])
    tested = np.count_nonzero(found.t)
    return row | dict(zip(TEST_COLUMNS, [tested, found.threshold, np.sum(signs > 0), np.sum(signs < 0), found.p.min()]))
