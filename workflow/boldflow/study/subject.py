"""A subject's two stages: cleaning all runs into a folder, and estimating from that folder."""

from collections.abc import Iterator
from itertools import permutations
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from boldflow.arrays import child_seed
from boldflow.errors import TooFewVolumes
from boldflow.estimation import COLUMNS, estimate
from boldflow.io.output import read_json, unguarded

INDEX = "subject.json"


class Condition(NamedTuple):
    """What `boldflow.estimate` takes."""

    runs: list[pd.DataFrame]
    inputs: list[pd.DataFrame]
    tr: float | None
    band: tuple[float | None, float | None]


def read_series(path: Path) -> pd.DataFrame:
    """A table of series that we wrote. It needs no guessing, and must get none."""
    return pd.read_csv(path, sep="\t", dtype=float, skip_blank_lines=False).rename(columns=unguarded)


def load_conditions(*folders: str) -> dict[str, Condition]:
    """The cleaned runs by condition, with NaN at the volumes of other conditions. Several subjects are pooled."""
    found: dict[str, Condition] = {}
    for folder in map(Path, folders):
        for scan in read_json(folder / INDEX)["scans"]:
            series = read_series(folder / scan["file"])
            for name, spans in scan["conditions"].items():
                inside = np.zeros(len(series), dtype=bool)
                for start, stop in spans:
                    inside[start:stop] = True
                condition = found.setdefault(name, Condition([], [], scan["tr"], tuple(scan["band"])))
                condition.runs.append(series.where(np.broadcast_to(inside[:, None], series.shape)))
                condition.inputs.append(pd.DataFrame(scan["inputs"], index=series.index, dtype=float))
    for runs, inputs, *_ in found.values():
        for frames, fill in ((runs, np.nan), (inputs, 0.0)):
            names = list(dict.fromkeys(name for frame in frames for name in frame))
            frames[:] = [frame.reindex(columns=names, fill_value=fill) for frame in frames]
    return found


def estimate_conditions(
    conditions: dict[str, Condition],
    subject: str,
    method: str,
    options: dict[str, Any],
    pairs: list[list[str]] | None,
    seed: int,
) -> Iterator[pd.DataFrame]:
    """A table for each condition. One that is too short gives untestable rows, so that the study goes on."""
    for name, (runs, inputs, tr, band) in conditions.items():
        given = options.get("given", [])
        needed = dict.fromkeys(
            [*runs[0], *(n for pair in pairs or [] for n in pair), *([] if given == "all" else given)]
        )
        runs = [run.reindex(columns=list(needed)) for run in runs]
        settings = dict(options)
        if "band" in settings and settings["band"] is None and any(band) and tr:
            settings["band"] = (band[0] or 0.0, band[1] or 0.5 / tr)
        try:
            table = estimate(runs, method, tr, child_seed(seed, subject, name), pairs=pairs, inputs=inputs, **settings)
        except TooFewVolumes as error:
            asked = [(a, b) for x, y in pairs for a, b in ((x, y), (y, x))] if pairs else list(permutations(needed, 2))
            table = pd.DataFrame(list(dict.fromkeys(asked)), columns=["source", "target"]).reindex(columns=COLUMNS)
            table = table.assign(method=method, verdict="untestable", note=str(error), volumes=0)
        table.insert(0, "subject", subject)
        table.insert(1, "condition", name)
        yield table
