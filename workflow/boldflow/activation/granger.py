"""Activation as causality: the Granger map from the stimulus to each voxel."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from scipy.special import fdtrc

from boldflow.activation.options import Activation, Contrast
from boldflow.activation.runs import Run
from boldflow.core.arrays import Array, delayed, orthonormal_basis
from boldflow.core.errors import InputError, TooFewVolumes
from boldflow.signal.task import time_course

VOXELS_AT_ONCE = 256  # so that their series stay in the processor's cache
BOOTSTRAPS = 100


class GrangerMap(NamedTuple):
    f: Array  # 1 − var(with the stimulus) / var(without)
    p: Array


class Granger:
    """A voxel's own past and trend, against the same plus the stimulus's past.

    Runs share their coefficients, so each adds its cross-products and is then forgotten: no lag spans two runs.
    Events that the contrast does not tell apart are in both models.
    """

    def __init__(self, contrast: Contrast, settings: Activation, tr: float, voxels: int) -> None:
        self.contrast, self.settings = contrast, settings
        self.stimulus_lags = range(1, max(round(settings.stimulus_s / tr), 1) + 1)
        self.past_products = np.zeros((voxels, settings.lags + 1, settings.lags + 1))
        self.mixed = np.zeros((voxels, settings.lags + 1, len(self.stimulus_lags)))
        self.stimulus = np.zeros((len(self.stimulus_lags),) * 2)
        self.freedom = -settings.lags

    def add(self, run: Run, rng: np.random.Generator | None = None) -> None:
        """With `rng`, voxels and stimulus are each resampled in time, as in the paper's bootstrap."""
        lags, volumes, early = self.settings.lags, len(run.data), len(self.stimulus_lags)
        others = {event.trial_type for event in run.events} - {*self.contrast.of, *self.contrast.against}
        # The first volumes' lags reach events before the run.
        of, against, rest = (
            time_course(run.events, kinds, early + volumes, run.tr, early * run.tr)
            for kinds in (self.contrast.of, self.contrast.against, others)
        )
        shared = np.column_stack([rest, (of + against) * bool(self.contrast.against)])
        order = np.arange(volumes)
        if rng:
            order, of = (
                rng.choice(np.flatnonzero(run.kept), volumes),
                np.append(of[:early], rng.choice(of[early:], volumes)),
            )
        rows = np.flatnonzero(delayed(run.kept[:, None], range(lags + 1)).all(axis=1))
        basis = orthonormal_basis(
            np.hstack([run.nuisance(self.settings.high_pass_s), delayed(shared, self.stimulus_lags)[early:]])[rows]
        )
        if len(rows) <= basis.shape[1]:
            return
        stimulus = delayed(of[:, None], self.stimulus_lags)[early + rows]
        stimulus -= basis @ (basis.T @ stimulus)
        self.stimulus += stimulus.T @ stimulus
        self.freedom += len(rows) - basis.shape[1]
        # Shifting the few regressors spares shifting the many voxels.
        columns, used = np.hstack([basis, stimulus]), np.zeros((lags + 1, volumes))
        shifted = np.zeros((lags + 1, columns.shape[1], volumes))
        for lag in range(lags + 1):
            shifted[lag][:, rows - lag], used[lag, rows - lag] = columns.T, 1
        for start in range(0, run.data.shape[1], VOXELS_AT_ONCE):
            part = slice(start, start + VOXELS_AT_ONCE)
            series = (run.data[order, part] if rng else run.data[:, part]).astype(float)
            series -= used[0] @ series / len(rows)
            projected = (shifted.reshape(-1, volumes) @ series).reshape(lags + 1, -1, series.shape[1])
            fitted = projected[:, : basis.shape[1]]
            products = -np.einsum("atv,btv->abv", fitted, fitted)
            for distance in range(lags + 1):
                sums = used[: lags + 1 - distance, distance:] @ (series[distance:] * series[: volumes - distance])
                for lag, total in enumerate(sums):
                    products[lag + distance, lag] = products[lag, lag + distance] = (
                        products[lag, lag + distance] + total
                    )
            self.past_products[part] += products.transpose(2, 0, 1)
            self.mixed[part] += projected[:, basis.shape[1] :].transpose(2, 0, 1)

    def result(self) -> GrangerMap:
        added = int(np.linalg.matrix_rank(self.stimulus, tol=1e-8))
        if not added:
            raise InputError("the contrast's events cannot be told from the trend and the other events")
        if self.freedom - added < 5:
            raise TooFewVolumes(f"the Granger map needs {5 + added - self.freedom} more unbroken volumes")
        with_stimulus = self.past_products - self.mixed @ np.linalg.pinv(
            self.stimulus, hermitian=True, rcond=1e-10
        ) @ self.mixed.transpose(0, 2, 1)
        without, within = _residual(self.past_products), _residual(with_stimulus)
        f = np.clip(1 - within / without, 0, 1 - 1e-15) * (without > 1e-9 * self.past_products[:, 0, 0])
        freedom = self.freedom - added
        return GrangerMap(f, fdtrc(added, freedom, f / (1 - f) * freedom / added))


def _residual(products: Array) -> Array:
    """The residual sum of the first variable on the others, for each voxel."""
    left = products.transpose(1, 2, 0).copy()
    ridge = 1e-12 * left[0, 0] + 1e-100
    for last in range(len(left) - 1, 0, -1):
        left[:last, :last] -= left[:last, last, None] * (left[last, :last] / (np.abs(left[last, last]) + ridge))
    return np.maximum(left[0, 0], 1e-100)


def granger_map(
    runs: Iterable[Run], contrast: Contrast, settings: Activation, rng: np.random.Generator | None = None
) -> GrangerMap:
    model = None
    for run in runs:
        model = model or Granger(contrast, settings, run.tr, run.data.shape[1])
        model.add(run, rng)
    assert model
    return model.result()


def bootstrap_p(f: Array, runs: list[Run], contrast: Contrast, settings: Activation, rng: np.random.Generator) -> Array:
    """The paper's two-sided rank of f among 100 resamples."""
    above = np.sum([granger_map(runs, contrast, settings, rng).f >= f for _ in range(BOOTSTRAPS)], axis=0)
    return np.minimum(2 * (np.minimum(above, BOOTSTRAPS - above) + 1) / (BOOTSTRAPS + 1), 1)
