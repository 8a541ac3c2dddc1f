"""The false discovery rate, and Holm's family-wise correction."""

import numpy as np

from boldflow.core.arrays import Array


def adjust(p: Array) -> Array:
    """Benjamini–Hochberg q-values. NaN is no test, and stays NaN.

    SciPy has this too, but importing scipy.stats would triple the time of a small job.
    """
    q = np.full(p.shape, np.nan)
    tested = np.flatnonzero(~np.isnan(p))
    order = tested[np.argsort(-p[tested])]
    q[order] = np.minimum.accumulate(p[order] * len(order) / np.arange(len(order), 0, -1))
    return q


def holm(p: Array) -> Array:
    """NaN is no test, and stays NaN."""
    corrected = np.full(p.shape, np.nan)
    tested = np.flatnonzero(~np.isnan(p))
    order = tested[np.argsort(p[tested])]
    corrected[order] = np.minimum(np.maximum.accumulate(p[order] * np.arange(len(order), 0, -1)), 1)
    return corrected


def adjust_pairs(p: Array, family: Array, *, mirrored: bool) -> Array:
    """q-values over the pairs in `family`. With `mirrored`, a pair and its mirror are one test."""
    q = np.full(p.shape, np.nan)
    tests = np.triu(family, 1) if mirrored else family
    q[tests] = adjust(p[tests])
    return np.fmin(q, q.T) if mirrored else q
