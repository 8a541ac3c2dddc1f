"""ComBat: remove each site's shift and scale, pooled over measures by parametric empirical Bayes.

Johnson WE, Li C, Rabinovic A (2007). Biostatistics 8, 118–127. Fortin J-P et al. (2018). NeuroImage 167, 104–120.
"""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import pandas as pd

from boldflow.core.arrays import Array, orthonormal_basis
from boldflow.core.errors import InputError, listed

FEWEST_PER_SITE = 2  # a spread needs two people
ROUNDS, TOLERANCE = 200, 1e-6
ROUNDING = 1e-10  # a spread this small, beside the values, is none


@dataclass(frozen=True)
class Combat:
    """The sites' effects, learnt from some people and removed from them or from others of the same sites."""

    sites: pd.Index
    centre: Array  # (covariates,)
    mean: Array  # (measures,), at the covariates' centre
    slopes: Array  # (covariates, measures)
    spread: Array  # (measures,)
    shifts: Array  # (sites, measures), in units of `spread`
    scales: Array  # (sites, measures)

    @classmethod
    def fit(cls, values: Any, sites: Any, covariates: Any = None) -> Self:
        """Estimate the sites' effects.

        Parameters
        ----------
        values : array of shape (people, measures)
            In one unit. NaN is missing. A measure that does not vary within sites is left as it is.
        sites : sequence of shape (people,)
        covariates : array of shape (people, covariates), optional
            Numbers whose linear effects are kept. A constant column does no harm.

        Returns
        -------
        Combat
        """
        values, sites, covariates = _checked(values, sites, covariates)
        codes, names = pd.factorize(sites)
        members = np.eye(len(names))[codes]
        if (few := members.sum(axis=0) < FEWEST_PER_SITE).any():
            raise InputError(f"ComBat needs two people of each site, but the site {listed(names[few])} has one")
        centre = covariates.mean(axis=0)
        centred = np.where(np.ptp(covariates, axis=0) > 0, covariates - centre, 0)
        if _rank(np.hstack([members, centred])) < len(names) + _rank(centred):
            raise InputError("ComBat cannot tell the sites from the covariates to keep, since the site fixes them")

        known = np.isfinite(values)
        counts = members.T @ known
        filled = np.where(known, values, 0)
        levels, slopes = np.split(_coefficients(np.hstack([members, centred]), filled, known), [len(names)])
        residuals = (filled - levels[codes] - centred @ slopes) * known
        total = np.maximum(counts.sum(axis=0), 1)
        mean, squares = (counts * levels).sum(axis=0) / total, members.T @ residuals**2
        spread = np.sqrt(squares.sum(axis=0) / total)
        varies = spread > ROUNDING * np.abs(filled).max(axis=0)
        spread = np.where(varies, spread, 1)

        shifts, variances = np.zeros(counts.shape), np.ones(counts.shape)
        for site, count in enumerate(counts):
            seen = varies & (count > 0)
            shifts[site, seen], variances[site, seen] = _shrunk(
                ((levels[site] - mean) / spread)[seen], (squares[site] / spread**2)[seen], count[seen]
            )
        return cls(pd.Index(names), centre, mean, slopes, spread, shifts, np.sqrt(variances))

    def transform(self, values: Any, sites: Any, covariates: Any = None) -> Array:
        """Remove the sites' effects. Each person's result depends on no other row.

        Parameters
        ----------
        values, sites, covariates
            As for `fit`, with the same measures and covariates, and no new site.

        Returns
        -------
        array of shape (people, measures)
            NaN where `values` is missing.
        """
        values, sites, covariates = _checked(values, sites, covariates)
        if (covariates.shape[1], values.shape[1]) != self.slopes.shape:
            raise InputError(
                f"ComBat was fitted to {len(self.mean)} measures and {len(self.centre)} covariates, "
                f"but is given {values.shape[1]} and {covariates.shape[1]}"
            )
        codes = self.sites.get_indexer(pd.Index(sites))
        if (codes < 0).any():
            raise InputError(f"ComBat was fitted to nobody of the site {listed(pd.unique(sites[codes < 0]))}")
        kept = self.mean + (covariates - self.centre) @ self.slopes
        return kept + (values - kept - self.shifts[codes] * self.spread) / self.scales[codes]


def _checked(values: Any, sites: Any, covariates: Any) -> tuple[Array, Array, Array]:
    try:
        values, sites = np.asarray(values, dtype=float), np.asarray(sites, dtype=object)
        covariates = values[..., :0] if covariates is None else np.column_stack([np.asarray(covariates, dtype=float)])
    except (ValueError, TypeError, IndexError):
        raise InputError("ComBat needs tables of numbers as its values and covariates") from None
    if values.ndim != 2 or not len(values) or sites.shape != values.shape[:1] or len(covariates) != len(values):
        raise InputError(
            "ComBat needs values of shape (people, measures), and a site and a row of covariates for each person; "
            f"got {values.shape}, {sites.shape} and {covariates.shape}"
        )
    if (missing := pd.isna(sites) | ~np.isfinite(covariates).all(axis=1)).any():
        raise InputError(f"ComBat lacks a site or covariate in row {listed(np.flatnonzero(missing))} (counted from 0)")
    return np.where(np.isfinite(values), values, np.nan), sites, covariates


def _rank(columns: Array) -> int:
    return orthonormal_basis(columns).shape[1]


def _coefficients(design: Array, filled: Array, known: Array) -> Array:
    """Least squares for each measure, over the people who have it."""
    norms = np.linalg.norm(design, axis=0)
    norms[norms == 0] = 1
    design, gaps = design / norms, ~known.all(axis=0)
    coefficients = np.linalg.pinv(design, rcond=ROUNDING) @ filled
    if gaps.any():
        grams = np.tensordot(known[:, gaps].T.astype(float), design[:, :, None] * design[:, None], 1)
        inverses = np.linalg.pinv(grams, rcond=ROUNDING, hermitian=True)
        coefficients[:, gaps] = np.einsum("mkl,lm->km", inverses, design.T @ filled[:, gaps])
    return coefficients / norms[:, None]


def _shrunk(means: Array, squares: Array, counts: Array) -> tuple[Array, Array]:
    """One site's posterior shifts and variances, from each measure's mean, and sum of squares about it."""
    measured = (counts >= FEWEST_PER_SITE) & (squares > ROUNDING)
    variances = np.where(measured, squares / np.maximum(counts - 1, 1), 1)
    if measured.sum() < 2:  # nothing to pool over
        return means, variances
    # A normal prior for shifts and an inverse gamma for variances, both by their moments over measures.
    prior_mean, prior_variance = means.mean(), means.var(ddof=1)
    typical = variances[measured].mean()
    shape = 2 + typical**2 / max(variances[measured].var(ddof=1), ROUNDING)
    for _ in range(ROUNDS):
        weight = counts * prior_variance / (counts * prior_variance + variances)
        shifts, before = prior_mean + weight * (means - prior_mean), variances
        variances = (typical * (shape - 1) + (squares + counts * (means - shifts) ** 2) / 2) / (counts / 2 + shape - 1)
        if np.abs(variances / before - 1).max() < TOLERANCE:
            break
    return shifts, variances
