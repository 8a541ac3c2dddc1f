"""Linear models over subjects, for many measures at once, with errors that are robust to unequal spread.

Arrays are (measures, subjects, …). Each measure is fitted to the subjects who have it. Where all have all, the design's
arrays have one row, which broadcasts.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import fdtrc, ndtri, stdtrit

from boldflow.core.arrays import Array

LEAST_SUBJECTS = 3
_TINY = 1e-9
POWER = 0.8  # the convention (Cohen 1988)
SINGULAR = 1e-12  # an eigenvalue, with columns of unit length


class ContrastTest(NamedTuple):
    """One entry for each measure; NaN where it cannot be tested."""

    effect: Array  # the contrast; partial η² for several at once
    error: Array  # its HC2 standard error
    freedom: Array  # of that error
    p: Array
    spread: Array  # the residuals' standard deviation
    explained: Array  # the sum of squares of the tested columns
    expected: Array  # what noise alone would make of that sum
    even_freedom: Array  # the freedom if all subjects had one spread
    rank: Array  # the freedom of the explained sum
    tested: Array  # (measures, subjects, contrasts): an orthonormal basis of what is tested
    null_residuals: Array  # (measures, subjects), of the model without it
    null_leverage: Array

    @property
    def scores(self) -> Array:
        """Each subject's part in the effect: (contrasts, measures, subjects). Fitting shrank it by its leverage."""
        return np.moveaxis(self.tested, 2, 0) * (self.null_residuals / np.sqrt(1 - self.null_leverage))


class LinearModel:
    def __init__(self, design: Array, values: Array) -> None:
        """`design` is (subjects, columns) and `values` (subjects, measures). NaN in either leaves a subject out."""
        included = np.asarray(np.isfinite(design).all(axis=1))
        design = np.where(included[:, None], design, 0)
        self.present = np.isfinite(values.T) & included
        self.values = np.where(self.present, values.T, 0)
        self._scale = np.maximum(np.linalg.norm(design, axis=0), 1e-300)
        patterns = self.present[:1] if (self.present == self.present[:1]).all() else self.present
        masked = patterns[:, :, None] * (design / self._scale)
        strengths, axes = np.linalg.eigh(_inner(masked, masked))
        spanned = strengths > SINGULAR
        self._axes = axes * spanned[:, None, :]
        self._whitening = self._axes / np.sqrt(np.where(spanned, strengths, 1))[:, None, :]
        self.basis = masked @ self._whitening
        self.leverage = (self.basis**2).sum(axis=2)
        self.freedom = patterns.sum(axis=1) - spanned.sum(axis=1)
        self._coordinates = _inner(self.basis, self.values[:, :, None])
        self.residuals = self.values - (self.basis @ self._coordinates)[:, :, 0]

    def test(self, contrast: Array, cells: Array) -> ContrastTest:
        """Test that these rows of weights on the design's columns are all zero.

        One row gives a t-test with HC2 errors and Satterthwaite's degrees of freedom; for two groups, t is Welch's.
        Several give the F-test of Brown and Forsythe with Box's. `cells` numbers the sets of subjects whose spreads
        may differ; it matters only for the degrees of freedom.
        """
        weights = (contrast / self._scale).T
        outside = weights - self._axes @ _inner(self._axes, weights[None])
        estimable = np.linalg.norm(outside, axis=(1, 2)) < 1e-6 * np.linalg.norm(weights)
        directions = _inner(self._whitening, weights[None])
        tested = self.basis @ np.linalg.qr(directions)[0]
        share, rest = (tested**2).sum(axis=2), np.maximum(1 - self.leverage, _TINY)
        # A subject who alone decides the effect has no residual to measure its error by.
        testable = estimable & (self.freedom >= 2) & ~((rest <= _TINY) & (share > _TINY)).any(axis=1)
        noise_weights = share / rest * (rest > _TINY)

        fitted = _inner(tested, self.values[:, :, None])
        explained, squares = (fitted**2).sum(axis=(1, 2)), self.residuals**2
        expected, unexplained = (noise_weights * squares).sum(axis=1), squares.sum(axis=1)
        # Spreads are taken under the null. A large t often comes from a spread that is too small by chance, and the
        # fit's own residuals would then grant it more freedom too.
        null_residuals = self.residuals + (tested @ fitted)[:, :, 0]
        null_leverage = np.clip(self.leverage - share, 0, 1 - _TINY)
        members = 1.0 * (cells[:, None] == np.unique(cells))
        variances = null_residuals**2 @ members / np.maximum((self.present * (1 - null_leverage)) @ members, _TINY)
        variances = (variances / np.maximum(variances.max(axis=1, keepdims=True), 1e-300)) @ members.T
        even = _satterthwaite(self.basis, noise_weights, np.ones(noise_weights.shape))
        freedom = _satterthwaite(self.basis, noise_weights, variances) if members.shape[1] > 1 else even
        overlap = _inner(tested, variances[:, :, None] * tested)
        rank = np.maximum(_trace(overlap) ** 2 / np.maximum((overlap**2).sum(axis=(1, 2)), 1e-300), 1)
        # Equal values in all subjects are no evidence; they come from something that was not measured.
        varies = expected > 1e-24 * (self.values**2).sum(axis=1)
        p = np.where(varies, fdtrc(rank, freedom, explained / np.maximum(expected, 1e-200)), 1.0)

        if len(contrast) == 1:
            effect = _inner(directions, self._coordinates)[:, 0, 0]
            error = np.sqrt(expected * (directions**2).sum(axis=(1, 2)))
        else:
            effect, error = explained / np.maximum(explained + unexplained, 1e-300) * varies, np.full(len(p), np.nan)
        known = np.broadcast_to(np.where(testable, 1.0, np.nan), p.shape)
        return ContrastTest(
            np.where(estimable, effect, np.nan),
            error * known,
            freedom * known,
            p * known,
            np.sqrt(unexplained / np.maximum(self.freedom, 1)),
            explained,
            expected,
            even,
            rank,
            tested,
            null_residuals * (testable & varies)[:, None],
            null_leverage,
        )


def _inner(first: Array, second: Array) -> Array:
    return first.transpose(0, 2, 1) @ second


def _trace(matrices: Array) -> Array:
    return np.einsum("mii->m", matrices)


def _satterthwaite(basis: Array, weights: Array, variances: Array) -> Array:
    """The degrees of freedom of Σ weight · residual², for subjects with these variances.

    The residuals' covariance is diag(variances) + L K Lᵀ with a narrow L, so no subjects × subjects matrix is needed.
    """
    scaled = variances[:, :, None] * basis
    low = np.concatenate([np.broadcast_to(basis, scaled.shape), scaled], axis=2)
    columns = basis.shape[2]
    core = np.tile(-np.roll(np.eye(2 * columns), columns, axis=0), (len(low), 1, 1))
    core[:, :columns, :columns] = _inner(basis, scaled)
    once = core @ _inner(low, weights[:, :, None] * low)
    twice = core @ _inner(low, (weights**2 * variances)[:, :, None] * low)
    mean = (weights * variances).sum(axis=1) + _trace(once)
    square = ((weights * variances) ** 2).sum(axis=1) + 2 * _trace(twice) + _trace(once @ once)
    return np.clip(mean**2 / np.maximum(square, 1e-200), 1, basis.shape[1])


def detectable(error: Array, freedom: Array, alpha: float | Array) -> Array:
    """The effect that a two-sided t-test at this level finds in 80% of studies."""
    critical = -stdtrit(freedom, alpha / 2)
    return error * (critical * (1 - 1 / (4 * freedom)) + ndtri(POWER) * np.sqrt(1 + critical**2 / (2 * freedom)))


def dependent_columns(matrix: Array, owners: list[str]) -> list[str]:
    """The owners of the columns that are combinations of each other."""
    unit = matrix / np.maximum(np.linalg.norm(matrix, axis=0), 1e-300)
    strengths, axes = np.linalg.eigh(unit.T @ unit)
    involved = (np.abs(axes[:, strengths < SINGULAR]) > 1e-6).any(axis=1)
    return list(dict.fromkeys(owner for owner, taken in zip(owners, involved) if taken and owner))
