"""Runs that are analysed together: one person's, in one condition."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from boldflow.core.arrays import Array
from boldflow.core.errors import InputError, listed
from boldflow.core.names import SESSION
from boldflow.signal.run import Run, condition_masks, task_inputs
from boldflow.signal.tables import as_numbers

POOLED = "pooled"  # the subject of an estimate from everybody's runs


class RunSet(NamedTuple):
    subject: str | None
    condition: str | None
    runs: list[Run]
    visit: str | None = None
    contrast: Mapping[str, float] = {}  # where `condition` names one, and the runs are taken whole
    modelled: Collection[str] = ()  # the names in all of the call's contrasts

    @property
    def labels(self) -> dict[str, str]:
        """The columns that name the set in a table. Bare series have none."""
        named = {"subject": self.subject, SESSION: self.visit, "condition": self.condition}
        return {column: label for column, label in named.items() if label is not None}

    @property
    def regions(self) -> list[Any]:
        return regions_of(self.runs)

    @property
    def tr(self) -> float | None:
        """People who are pooled may differ in it, and the first one's counts."""
        if self.subject != POOLED and len(trs := dict.fromkeys(run.tr for run in self.runs)) > 1:
            raise InputError(f"runs that are analysed together differ in TR ({listed(trs)})")
        return self.runs[0].tr

    @property
    def band(self) -> tuple[float | None, float | None]:
        cleaning = self.runs[0].cleaning
        return cleaning.band_pass if cleaning else (None, None)

    @property
    def motion(self) -> float:
        return float(pd.Series([run.motion for run in self.runs], dtype=float).mean())

    def values(self, regions: Sequence[Any]) -> list[Array]:
        """For each run, (volumes, regions), with NaN outside the condition and for a region that the run lacks."""
        if self.contrast:
            return [uncensored_values(run, regions) for run in self.runs]
        return [
            np.where(condition_masks(run)[self.condition][:, None], uncensored_values(run, regions), np.nan)
            for run in self.runs
        ]

    def inputs(self) -> list[Array]:
        """For each run, (volumes, inputs). An input that a run lacks is off in it."""
        tables = [task_inputs(run) for run in self.runs]
        names = list(dict.fromkeys(name for table in tables for name in table))
        courses = [as_numbers(table.reindex(columns=names, fill_value=0.0)) for table in tables]
        if not all(np.isfinite(course).all() for course in courses):
            raise InputError("inputs hold missing or infinite values")
        return courses


def regions_of(runs: Iterable[Run]) -> list[Any]:
    return list(dict.fromkeys(name for run in runs for name in run.series.columns.tolist()))


def uncensored_values(run: Run, regions: Sequence[Any]) -> Array:
    """(volumes, regions), with NaN at censored volumes and for a region that the run lacks."""
    series = run.series
    values = as_numbers(series if series.columns.tolist() == list(regions) else series.reindex(columns=list(regions)))
    return values if run.censored is None else np.where(run.censored[:, None], np.nan, values)


def one_set(runs: Sequence[Run], what: str) -> RunSet:
    """For a model of one person in one condition."""
    first, *others = run_sets(runs)
    if others:
        found = listed((" ".join(run_set.labels.values()) for run_set in [first, *others]), 4)
        raise InputError(f"{what} takes the runs of one subject and condition, but these are of {found}")
    require_same_regions(runs)
    return first


def run_sets(runs: Iterable[Run], pooled: bool = False, by_visit: bool = True) -> list[RunSet]:
    """In the order of the runs. A run that is cut into conditions belongs to several sets."""
    sets: dict[tuple[str | None, ...], RunSet] = {}
    for run in runs:
        subject = POOLED if pooled and run.subject is not None else run.subject
        visit = run.visit if by_visit and not pooled else None
        for condition in condition_masks(run):
            sets.setdefault((subject, visit, condition), RunSet(subject, condition, [], visit)).runs.append(run)
    if len({tuple(run_set.labels) for run_set in sets.values()}) > 1:
        raise InputError(
            "some runs name their subject, visit or task, and some do not; name it in all of them or in none"
        )
    return list(sets.values())


def require_same_regions(runs: Sequence[Run]) -> None:
    for number, run in enumerate(runs[1:], 2):
        if differing := set(runs[0].series) ^ set(run.series):
            raise InputError(f"run {number} and run 1 differ in their regions: {listed(sorted(map(str, differing)))}")
