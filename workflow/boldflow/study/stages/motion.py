"""The motion stage: each person's head motion, and its relation to their stored estimates."""

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from boldflow.group.qcfc import qcfc
from boldflow.group.variables import in_order_of_time
from boldflow.io.output import read_table
from boldflow.study.cleaned import read_index
from boldflow.study.stages.stored_estimates import COLUMNS, gathered

PAIRS_AT_ONCE = 4000
PLACE_COLUMNS = ["method", "condition", "session"]
PAIR_COLUMNS = [*PLACE_COLUMNS, "source", "target", "n", "r", "p", "q", "distance"]


def motion_table(cleaned: Mapping[str, str], groups: Mapping[str, str]) -> pd.DataFrame:
    """A row for each person, visit and condition, with the mean over the runs used. A part has its run's motion."""
    rows = [
        (subject, run["visit"] or "", condition, groups.get(subject, ""), quality["mean_displacement"])
        for subject, folder in cleaned.items()
        for run in read_index(Path(folder))["scans"]
        if (quality := run["quality"])["used"]
        for condition in run["conditions"]
    ]
    keys = ["subject", "session", "condition", "group"]
    runs = pd.DataFrame(rows, columns=[*keys, "mean_fd"]).astype({"mean_fd": float})
    table = runs.groupby(keys, sort=False).mean_fd.agg(runs="count", mean_fd="mean").reset_index()
    order = in_order_of_time(set(table.session))
    return table.sort_values("session", key=lambda sessions: sessions.map(order.index), kind="stable")


def relate_to_motion(
    motion: pd.DataFrame, centres: Mapping[str, list[float]], settings: Mapping[str, Any], scratch: str
) -> Iterator[tuple[pd.DataFrame, dict[str, object]]]:
    """The pairs and the summary of each method, session and condition. A person counts once in each."""
    for method, files in settings["files"].items():
        for session, people in motion.dropna(subset="mean_fd").groupby("session", sort=False):
            conditions = [name for name in settings["conditions"] if name in set(people.condition)]
            tables = ((subject, _rows(files[subject], str(session))) for subject in people.subject.unique())
            with gathered(method, tables, settings["pairs"][method], settings["regions"], conditions, scratch) as found:
                places = found.distinct
                ends = found.pairs[places].to_frame(index=False)
                source, target = (np.array([centres.get(name, [np.nan] * 3) for name in ends[end]]) for end in ends)
                distance = np.linalg.norm(source - target, axis=1)
                for condition in conditions:
                    moved = people[people.condition == condition].set_index("subject").mean_fd.reindex(found.subjects)
                    blocks = (
                        found.values({condition: 1}, places[start : start + PAIRS_AT_ONCE])
                        for start in range(0, len(places), PAIRS_AT_ONCE)
                    )
                    rng = np.random.default_rng(settings["seed"])
                    pairs, summary = qcfc(blocks, moved.to_numpy(), distance, settings["alpha"], rng)
                    place = dict(zip(PLACE_COLUMNS, (method, condition, str(session))))
                    yield ends.join(pairs).assign(**place)[PAIR_COLUMNS], place | summary


def _rows(path: str, session: str) -> pd.DataFrame:
    if not session:
        return read_table(path, COLUMNS)
    rows = read_table(path, [*COLUMNS, "session"])
    return rows[rows.session == session].drop(columns="session")
