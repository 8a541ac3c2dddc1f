"""Gaps, handled once. Estimators see only usable volumes, and ask this module which of them are neighbours."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from boldflow.core.arrays import Array, delayed, regress_out
from boldflow.core.errors import InputError, TooFewVolumes
from boldflow.signal.task import Timing

EVOKED_SECONDS = 24.0


def mostly_present(values: Array) -> Array:
    """Regions worth keeping.

    One that lacks half of the volumes is given up, so that it does not cost the others theirs.
    """
    finite = np.isfinite(values)
    return 2 * finite.sum(axis=0) > finite.any(axis=1).sum()


def varying(values: Array) -> Array:
    """The columns that change by more than rounding error."""
    return np.ptp(values, axis=0) > 1e-12 * np.abs(values).max(axis=0)


def unit_columns(values: Array) -> Array:
    """Centred, and of length 1, so that their products are correlations."""
    centred = values - values.mean(axis=0)
    return centred / np.maximum(np.linalg.norm(centred, axis=0), 1e-300)


def copies(values: Array) -> Array:
    """The pairs of columns that are equal but for scale, sign and offset."""
    unit = unit_columns(values)
    return np.abs(unit.T @ unit) > 1 - 1e-10


@dataclass(frozen=True)
class Signals:
    """The usable volumes of one or more runs, end to end."""

    values: Array  # volumes × regions, centred within each run
    run: Array  # each volume's run
    time: Array  # each volume's index within its run
    names: Sequence[object]
    inputs: Sequence[Array]  # for each run, the task inputs at all of its volumes, gaps included
    tr: float | None = None
    inflation: float = 1.0  # the factor by which cleaning raised the variance of correlations, beyond their spectra
    timings: Sequence[Timing] = ()  # of each run, for the methods that model the task
    contrast: Mapping[str, float] = field(default_factory=dict)  # a weight for each kind of event, for those methods
    reference: Array | None = None  # the group's covariance of these regions, for the tangent space

    @classmethod
    def from_runs(
        cls,
        runs: Sequence[Array],
        names: Sequence[object],
        inputs: Sequence[Array],
        tr: float | None,
    ) -> tuple["Signals", dict[int, str]]:
        """Keep what is usable. Also returns, by column, why each other region is not."""
        stacked = np.concatenate(runs)
        present = mostly_present(stacked)
        kept = np.isfinite(stacked[:, present]).all(axis=1) & present.any()
        run = np.concatenate([np.full(len(values), index) for index, values in enumerate(runs)])[kept]
        time = np.concatenate([np.arange(len(values)) for values in runs])[kept]
        values = np.where(present, stacked[kept], 0.0)
        if len(values) < 3:
            raise TooFewVolumes(f"only {len(values)} volumes hold a value for every region; the minimum is 3")
        moves = np.zeros(len(names), dtype=bool)
        for index in np.unique(run):
            part = values[run == index]
            moves |= (moving := varying(part))
            values[run == index] = (part - part.mean(axis=0)) * moving
        reasons = {
            column: f"region {names[column]} " + ("is constant" if present[column] else "lacks most of its values")
            for column in np.flatnonzero(~moves).tolist()
        }
        return cls(values, run, time, names, inputs, tr).only(moves), reasons

    def only(self, regions: Array) -> "Signals":
        return replace(self, values=self.values[:, regions], names=[n for n, keep in zip(self.names, regions) if keep])

    @property
    def regions(self) -> int:
        return self.values.shape[1]

    @cached_property
    def runs(self) -> list[slice]:
        return _slices(np.diff(self.run) != 0)

    @cached_property
    def stretches(self) -> list[slice]:
        """Unbroken spans of volumes."""
        return _slices((np.diff(self.run) != 0) | (np.diff(self.time) != 1))

    @cached_property
    def standardised(self) -> Array:
        """The values at unit variance within each run."""
        spreads = [self.values[run].std(axis=0) for run in self.runs]
        return np.concatenate([self.values[run] / np.where(s > 0, s, 1) for run, s in zip(self.runs, spreads)])

    def rows(self, lags: int) -> Array:
        """The volumes whose `lags` predecessors are all there, with no gap or run border between."""
        return np.concatenate([np.arange(span.start + lags, span.stop) for span in self.stretches])

    def require(self, rows: int, lags: int, what: str) -> Array:
        """`rows(lags)`, or an error that gives the minimum."""
        found = self.rows(lags)
        if len(found) < rows:
            pieces = len(self.stretches)
            gaps = f" in {pieces} stretches, which count as {len(found) + lags} unbroken ones" if pieces > 1 else ""
            raise TooFewVolumes(f"{what} needs at least {rows + lags} volumes; got {len(self.values)}{gaps}")
        return found

    def without_task(self) -> "Signals":
        """Regress out the task-evoked response, with a free shape (finite impulse response) for each input."""
        if not self.inputs[0].shape[1]:
            return self
        if self.tr is None:
            raise InputError("remove_task needs tr, to know how many volumes a response lasts")
        # Two leads as well, for inputs that are already delayed by a response function.
        lags = range(-2, int(np.ceil(EVOKED_SECONDS / self.tr)) + 1)
        design = np.concatenate([delayed(self.inputs[self.run[run.start]], lags)[self.time[run]] for run in self.runs])
        self.require(2 * int(design.any(axis=0).sum()), 0, "remove_task")
        centred = np.concatenate([design[run] - design[run].mean(axis=0) for run in self.runs])
        return replace(self, values=regress_out(self.values, centred))


def _slices(breaks: Array) -> list[slice]:
    edges = [0, *(np.flatnonzero(breaks) + 1).tolist(), len(breaks) + 1]
    return [slice(start, stop) for start, stop in zip(edges, edges[1:])]
