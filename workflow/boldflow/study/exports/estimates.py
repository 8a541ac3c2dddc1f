"""The stored estimates as the exports take them: a subject at a time, with the session in a column of its own."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from pydantic import BaseModel

from boldflow.connectivity.registry import METHODS
from boldflow.core.arrays import Array
from boldflow.io.output import read_table
from boldflow.study.exports.labels import condition_labels, distinct_labels


class Matrix(NamedTuple):
    subject: str
    session: str
    condition: str
    method: str
    column: str  # value, or a directed method's net
    values: Array  # [source, target]


class Stored(BaseModel):
    files: dict[str, dict[str, str]]  # by method and subject
    subjects: list[str]
    sessions: list[str]
    conditions: list[str]  # as the estimates name them
    compared: dict[str, tuple[str, str]] = {}  # the task and session of a condition, where sessions are conditions
    regions: list[str]
    networks: dict[str, str] = {}
    synthetic: bool = False

    def tables(self) -> Iterator[tuple[str, str, pd.DataFrame]]:
        """Each subject and method, with its rows."""
        tasks, sessions = ({name: both[place] for name, both in self.compared.items()} for place in (0, 1))
        for subject in self.subjects:
            for method, files in self.files.items():
                rows = read_table(files[subject])
                if "session" not in rows:
                    rows["session"] = rows.condition.map(lambda name: sessions.get(name, "")) if sessions else ""
                yield subject, method, rows.replace({"condition": tasks}) if tasks else rows

    def matrices(self, regions: Sequence[str]) -> Iterator[Matrix]:
        for subject, method, rows in self.tables():
            parts: Any = rows.groupby(["session", "condition"], sort=False)
            for (session, condition), part in parts:
                for column in ("value", "net")[: 1 + METHODS[method].directed]:
                    yield Matrix(subject, session, condition, method, column, square(part, column, regions))

    def labels(self) -> dict[str, dict[str, str]]:
        """For file names, by entity."""
        tasks = [self.compared.get(name, (name, ""))[0] for name in self.conditions]
        return {
            "sub": distinct_labels(self.subjects),
            "ses": distinct_labels(self.sessions),
            "task": condition_labels(tasks),
        }


def square(rows: pd.DataFrame, column: str, regions: Sequence[str]) -> Array:
    """[source, target], with NaN for a pair that has no row."""
    source, target = (pd.Index(regions).get_indexer(rows[end]) for end in ("source", "target"))
    known, values = (source >= 0) & (target >= 0), np.full((len(regions), len(regions)), np.nan)
    values[source[known], target[known]] = rows[column].to_numpy(dtype=float)[known]
    return values


def entities(matrix: Matrix, labels: dict[str, dict[str, str]]) -> list[str]:
    """Such as sub-01, ses-2 and task-rest."""
    names = {"sub": matrix.subject, "ses": matrix.session, "task": matrix.condition}
    return [f"{key}-{labels[key][name]}" for key, name in names.items() if name]


def statistic(method: str, column: str = "value") -> str:
    """XCP-D's name for a correlation, so that scripts for its files find ours."""
    return ("pearsoncorrelation" if method == "pearson" else method.replace("_", "")) + "Net" * (column == "net")
