"""Linear models of people's repeated visits, for many measures at once.

The effect is that of a mixed model with a random intercept, fitted by restricted maximum likelihood. Its error is a
sandwich over people (CR2; Bell and McCaffrey 2002), so it stays right where the visits' covariance is another.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.special import fdtrc

from boldflow.core.arrays import Array, orthonormal_basis

# The variances between people that are tried, over that within them. Measures that choose alike share their algebra.
RATIOS = np.append(0, 2.0 ** np.append(np.arange(-4, 6, 0.5), np.arange(6, 15, 2)))
LEAST_LEFT = 1e-9  # of a direction in a person's visits, once the model is fitted


class VisitsTest(NamedTuple):
    """One entry for each measure, as in `ContrastTest`."""

    effect: Array
    error: Array
    freedom: Array
    p: Array
    spread: Array
    explained: Array
    expected: Array
    rank: Array
    scores: Array  # (contrasts, measures, people)


class _Fit(NamedTuple):
    """Of the measures that have the same visits and the same ratio. Rows are whitened, and are (people, visits, …)."""

    measures: Array
    ratio: float
    design: Array
    basis: Array
    values: Array


class MixedModel:
    def __init__(self, design: Array, values: Array, visits: int) -> None:
        """`design` is (people × visits, columns) and `values` (people × visits, measures). NaN leaves a visit out."""
        seen = np.isfinite(values) & np.isfinite(design).all(axis=1, keepdims=True)
        self.present = seen.reshape(-1, visits, values.shape[1]).any(axis=1).T  # (measures, people)
        self._scale = np.maximum(np.linalg.norm(np.nan_to_num(design), axis=0), 1e-300)
        self._fits: list[_Fit] = []
        _, firsts, kinds = np.unique(np.packbits(seen, axis=0), axis=1, return_index=True, return_inverse=True)
        for kind, first in enumerate(firsts):
            measures, rows = np.flatnonzero(kinds.ravel() == kind), seen[:, [first]]
            shaped = (np.where(rows, part, 0) for part in (design / self._scale, values[:, measures], 1.0 * rows))
            self._fits += _fits(measures, *(part.reshape(-1, visits, part.shape[1]) for part in shaped))

    def test(self, contrast: Array, cells: Array) -> VisitsTest:
        """Test that these rows of weights on the design's columns are all zero. `cells` play no part."""
        measures, people = self.present.shape
        numbers, scores = np.full((8, measures), np.nan), np.zeros((len(contrast), measures, people))
        for fit in self._fits:
            if found := _test(fit, (contrast / self._scale).T):
                numbers[:, fit.measures], scores[:, fit.measures] = np.broadcast_arrays(*found[:-1]), found.scores
        effect, error, freedom, p, spread, explained, expected, rank = numbers
        sums = np.nan_to_num(explained), np.nan_to_num(expected)
        return VisitsTest(effect, error, freedom, p, spread, *sums, np.nan_to_num(rank, nan=1), scores)


def _flat(rows: Array) -> Array:
    return rows.reshape(-1, rows.shape[2])


def _fits(measures: Array, design: Array, values: Array, seen: Array) -> Iterator[_Fit]:
    counts = seen.sum(axis=1, keepdims=True)
    columns = orthonormal_basis(_flat(design)).reshape(*design.shape[:2], -1)
    if not columns.shape[2] or (freedom := seen.sum() - columns.shape[2]) < 2:
        return

    def whitened(rows: Array, ratio: float) -> Array:
        taken = (1 - 1 / np.sqrt(1 + counts * ratio)) / np.maximum(counts, 1)
        return rows - seen * taken * rows.sum(axis=1, keepdims=True)

    left = values - columns @ (_flat(columns).T @ _flat(values))
    means = left.sum(axis=1) ** 2 / np.maximum(counts[:, 0], 1)
    within, deviances = (left**2).sum(axis=(0, 1)) - means.sum(axis=0), []
    for ratio in RATIOS:
        basis, triangle = np.linalg.qr(_flat(whitened(columns, ratio)))
        fitted = _flat(whitened(basis.reshape(columns.shape), ratio)).T @ _flat(left)
        squares = within + (1 / (1 + counts.ravel() * ratio)) @ means - (fitted**2).sum(axis=0)
        volume = np.log1p(counts * ratio).sum() + 2 * np.log(np.abs(np.diag(triangle))).sum()
        deviances.append(freedom * np.log(np.maximum(squares, 1e-300)) + volume)
    best = np.argmin(deviances, axis=0)
    for choice in np.unique(best):
        ratio, chosen = RATIOS[choice], best == choice
        basis = np.linalg.qr(_flat(whitened(columns, ratio)))[0].reshape(columns.shape)
        yield _Fit(measures[chosen], ratio, whitened(design, ratio), basis, whitened(values[:, :, chosen], ratio))


def _restored(tested: Array, leverage: Array) -> tuple[Array, bool]:
    """Weights that undo what fitting took from each person's residuals, and whether one person decides the effect."""
    left, axes = np.linalg.eigh(np.eye(leverage.shape[1]) - leverage)
    along = axes.transpose(0, 2, 1) @ tested
    alone = bool((np.abs(along[left <= LEAST_LEFT]) > np.sqrt(LEAST_LEFT)).any())
    return axes @ (along * ((left > LEAST_LEFT) / np.sqrt(np.maximum(left, LEAST_LEFT)))[:, :, None]), alone


def _test(fit: _Fit, weights: Array) -> VisitsTest | None:
    design, basis, values = map(_flat, (fit.design, fit.basis, fit.values))
    directions = np.linalg.lstsq(design.T, weights, rcond=1e-9)[0]  # the effects are these times the values
    if np.linalg.norm(design.T @ directions - weights) > 1e-6 * np.linalg.norm(weights):
        return None
    tested = np.linalg.qr(directions)[0].reshape(*fit.basis.shape[:2], -1)
    leverage = fit.basis @ fit.basis.transpose(0, 2, 1)
    restoring, alone = _restored(tested, leverage)
    if alone:
        return None
    residuals, fitted = fit.values - fit.basis @ (basis.T @ values), _flat(tested).T @ values
    parts = restoring.transpose(0, 2, 1) @ residuals  # (people, contrasts, measures)
    explained, expected, unexplained = (
        (fitted**2).sum(axis=0),
        (parts**2).sum(axis=(0, 1)),
        (residuals**2).sum(axis=(0, 1)),
    )
    covariance = np.einsum("iam,ibm->abm", parts, parts)
    rank = np.maximum(expected**2 / np.maximum((covariance**2).sum(axis=(0, 1)), 1e-300), 1)
    freedom = _satterthwaite(restoring, fit.basis)
    # Equal values in all people are no evidence; they come from something that was not measured.
    varies = expected > 1e-24 * (values**2).sum(axis=0)
    p = np.where(varies, fdtrc(rank, freedom, explained / np.maximum(expected, 1e-200)), 1.0)
    if weights.shape[1] == 1:
        effect, error = directions[:, 0] @ values, np.sqrt(expected * (directions**2).sum())
    else:
        effect, error = explained / np.maximum(explained + unexplained, 1e-300) * varies, np.full(len(p), np.nan)
    spread = np.sqrt(unexplained / (design.any(axis=1).sum() - basis.shape[1]) * (1 + fit.ratio))
    under_null = _restored(tested, leverage - tested @ tested.transpose(0, 2, 1))[0]
    scores = (under_null.transpose(0, 2, 1) @ (residuals + tested @ fitted)).transpose(1, 2, 0) * varies[:, None]
    return VisitsTest(effect, error, freedom, p, spread, explained, expected, rank, scores)


def _satterthwaite(restoring: Array, basis: Array) -> Array:
    """The sandwich's degrees of freedom, if the mixed model's covariance is right."""
    plain, shared = restoring.transpose(0, 2, 1) @ restoring, restoring.transpose(0, 2, 1) @ basis
    mean = np.trace(plain, axis1=1, axis2=2).sum() - (shared**2).sum()
    square = (plain**2).sum() - 2 * (shared * (plain @ shared)).sum() + ((_flat(shared).T @ _flat(shared)) ** 2).sum()
    return np.maximum(mean**2 / max(square, 1e-300), 1)
