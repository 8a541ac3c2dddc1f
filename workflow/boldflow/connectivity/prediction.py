"""How much one region's past adds to the prediction of another, for all pairs at once.

`past` has the shape (draws, features, regions, rows) and `present` (draws, regions, rows). Results are
(draws, source, target). Each region's features are made orthonormal once; one matrix product then holds all that
any pair needs, and the small systems that remain are solved elementwise across pairs.
"""

from typing import NamedTuple

import numpy as np

from boldflow.connectivity.base import Remark
from boldflow.core.arrays import Array
from boldflow.core.errors import InputError
from boldflow.signal.series import Signals

EXACT = 1e-12  # a share of variance that only rounding leaves
NO_REGIONS = np.empty(0, dtype=int)
MOST_COEFFICIENTS = 4000


class Fit(NamedTuple):
    left: Array  # residual sum with the source's past, over the sum without it
    baseline: Array  # residual sum without the source's past

    @property
    def bits(self) -> Array:
        return -0.5 * np.log2(self.left)


def lagged(series: Array, rows: Array, lags: range) -> Array:
    """(draws, regions, volumes) at each lag, as (draws, lags, regions, rows)."""
    unbroken = rows[-1] - rows[0] + 1 == len(rows)
    picks = [slice(rows[0] - lag, rows[-1] + 1 - lag) if unbroken else rows - lag for lag in lags]
    return np.stack([series[..., pick] for pick in picks], axis=1)


def regions_in_model(regions: int, given: Array) -> Array:
    """For each pair, how many regions' features the full model has."""
    outside = (~np.isin(np.arange(regions), given)).astype(int)
    return len(given) + outside[:, None] + outside[None, :]


def added_fit(past: Array, present: Array, given: Array = NO_REGIONS, noise: float = 0.0) -> Fit:
    """Compare the target's own past and that of the `given` regions with the same plus the source's.

    Without `given`, the fit can be made as if each series also had white noise of the variance `noise`.
    """
    past = past - past.mean(axis=-1, keepdims=True)
    present = present - present.mean(axis=-1, keepdims=True)
    if not len(given):
        return _pairwise(past, present, noise)
    draws, regions, _ = present.shape
    fit = Fit(np.ones((draws, regions, regions)), np.ones((draws, regions, regions)))
    outside = np.setdiff1d(np.arange(regions), given)
    # Where the source is itself held fixed, it is dropped from the model instead of added to it.
    for model, targets in [(given, given), *((np.append(given, target), np.array([target])) for target in outside)]:
        for whole, part in zip(fit, _drop_each(past[:, :, model], present[:, targets])):
            whole[:, model[:, None], targets] = part
    if len(outside):
        fixed = past[:, :, given].reshape(draws, -1, past.shape[-1])
        solver = np.linalg.pinv(fixed, rcond=1e-9)
        rest = past - (past @ solver[:, None]) @ fixed[:, None]
        rest *= _dot(rest, rest)[..., None] > EXACT * _dot(past, past)[..., None]
        for whole, part in zip(fit, _pairwise(rest, present - (present @ solver) @ fixed)):
            whole[:, outside] = part[:, outside]
    return fit


def _dot(first: Array, second: Array) -> Array:
    return np.einsum("...t,...t->...", first, second)


def _pairwise(past: Array, present: Array, noise: float = 0.0) -> Fit:
    draws, features, regions, rows = past.shape
    basis = np.zeros((draws, features + 1, regions, rows + (features + 1) * bool(noise)), past.dtype)
    basis[:, :-1, :, :rows], basis[:, -1, :, :rows] = past, present
    if noise:  # further rows that belong to one region alone, and so are left out of its overlap with the others
        basis[..., rows:] = np.sqrt(noise * rows) * np.eye(features + 1)[:, None, :]
    for feature in range(features + 1):
        column = basis[:, feature]
        before = _dot(column, column)
        for earlier in range(feature):
            column -= _dot(column, basis[:, earlier])[..., None] * basis[:, earlier]
        after = _dot(column, column)
        # A feature that repeats earlier ones, such as the square of a binary series, drops out.
        column *= ((after > EXACT * before) / np.sqrt(np.maximum(after, 1e-30)))[..., None]
    flat = basis.reshape(draws, (features + 1) * regions, -1)[..., :rows]
    overlap = (flat @ flat.transpose(0, 2, 1)).reshape(draws, features + 1, regions, features + 1, regions)

    # Cholesky on the source's features once the target's are projected out. The last row is the target's residual.
    left = np.ones((draws, regions, regions), dtype=past.dtype)
    factor: list[list[Array]] = [[] for _ in range(features + 1)]
    for j in range(features):
        for i in range(j, features + 1):
            if i < features:
                entry = float(i == j) - np.einsum("dsft,dsft->dst", overlap[:, i, :, :-1], overlap[:, j, :, :-1])
            else:
                entry = overlap[:, j, :, -1].copy()
            for first, second in zip(factor[i][:j], factor[j]):
                entry -= first * second
            if i == j:
                floor = 1e3 * np.finfo(past.dtype).eps
                scale = (entry > floor) / np.sqrt(np.maximum(entry, floor))
            factor[i].append(entry * scale)
        left -= factor[-1][j] ** 2
    return Fit(np.clip(left, 1e-30, 1), np.broadcast_to(after[:, None, :], left.shape))


def _drop_each(past: Array, present: Array) -> Fit:
    """Fit the targets on all regions of `past`, and leave out each region in turn."""
    draws, features, regions, rows = past.shape
    design = past.transpose(0, 2, 1, 3).reshape(draws, -1, rows).astype(float)
    design /= np.sqrt(np.maximum(_dot(design, design), 1e-30))[..., None]
    inverse = np.linalg.inv(design @ design.transpose(0, 2, 1) + 1e-11 * np.eye(design.shape[1]))
    weights = inverse @ (design @ present.transpose(0, 2, 1))
    residual = present - weights.transpose(0, 2, 1) @ design
    full = _dot(residual, residual)[:, None, :]
    blocks = np.einsum("drirj->drij", inverse.reshape(draws, regions, features, regions, features))
    weights = weights.reshape(draws, regions, features, -1)
    baseline = full + np.maximum((weights * np.linalg.solve(blocks, weights)).sum(axis=2), 0)
    return Fit(np.clip(full / np.maximum(baseline, 1e-300), 1e-30, 1), baseline)


def linear_fit(signals: Signals, lags: int, given: Array = NO_REGIONS, rows: Array | None = None) -> Fit:
    rows = signals.rows(lags) if rows is None else rows
    series = signals.standardised.T[None]
    fit = added_fit(lagged(series, rows, range(1, lags + 1)), series[..., rows], given)
    return Fit(fit.left[0], fit.baseline[0])


def perfect_fits(fit: Fit, rows: int) -> Remark:
    """For a fit of standardised series."""
    return fit.left * fit.baseline < EXACT * rows, "a perfect fit: the past predicts one region with no error"


def model_rows(signals: Signals, lags: int, features: int, given: Array, spare: int, method: str) -> Array:
    """The rows to fit, if they leave `spare` degrees of freedom."""
    largest = min(len(given) + 2, signals.regions)
    what = f"{method} with lags={lags}" + (f", given {len(given)} regions," if len(given) else "")
    if features * largest > MOST_COEFFICIENTS:
        raise InputError(
            f"{what} would fit {features * largest:,} coefficients at once; the limit is {MOST_COEFFICIENTS:,}"
        )
    return signals.require(features * largest + len(signals.runs) + spare, lags, what)
