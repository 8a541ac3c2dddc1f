"""Same-time asymmetries that tell a source from its target. Series are standardised columns."""

import numpy as np

from boldflow.core.arrays import Array

_RATIO_POWERS = np.linspace(1, -1, 400)
RATIO_MARGIN, LEAST_CORRELATION = 0.8, 0.05  # the ratios tried reach a little beyond r and 1/r
MAD_TO_SD = 1.48  # for normal data
SPIKE_SDS = 3.5  # the usual limit of a robust z (Iglewicz and Hoaglin 1993)
MOST_SPIKES = 0.1  # a share of the volumes


def standard(values: Array) -> Array:
    centred = values - values.sum(axis=0) / len(values)
    return centred / np.maximum(np.sqrt(np.einsum("t...,t...->...", centred, centred) / len(values)), 1e-9)


def covariance_of_mean(terms: Array, window: int) -> Array:
    """Newey–West, for (volumes, …, terms): the covariance of the means, where volumes within `window` depend."""
    running = np.zeros((*terms.shape[1:], len(terms) + 2 * window - 1))
    running[..., window : window + len(terms)] = (terms - terms.sum(axis=0) / len(terms)).transpose(
        *range(1, terms.ndim), 0
    )
    np.cumsum(running, axis=-1, out=running)
    sums = running[..., window:] - running[..., :-window]
    return sums @ sums.swapaxes(-1, -2) / (window * len(terms) * max(len(terms) - window, 1))


def z_of_mean(terms: Array, window: int) -> Array:
    """Of each column."""
    return terms.mean(axis=0) / np.sqrt(np.maximum(covariance_of_mean(terms[..., None], window)[..., 0, 0], 1e-300))


def skew_z(values: Array, window: int) -> float:
    """The columns' mean skew, against zero. Squashed first, so that no single volume decides."""
    squashed = standard(np.tanh(standard(values) / 2))
    return float(z_of_mean((squashed * (squashed * squashed - 3)).mean(axis=1), window))


def skew_lead(x: Array, y: Array, window: int) -> Array:
    """Column by column, above 0 if y follows x's peaks more than x follows y's: with positive skew, the mark of x→y.

    After Hyvärinen and Smith (2013). On its own it is no evidence, as it also favours the cleaner of two copies.
    """
    x, y = standard(np.tanh(x / 2)), standard(np.tanh(y / 2))
    peaks_x, peaks_y = np.maximum(x, 0) ** 2, np.maximum(y, 0) ** 2
    terms = (peaks_x - peaks_x.mean(axis=0)) * y - (peaks_y - peaks_y.mean(axis=0)) * x
    # Fitting each series' mean and scale takes up the part of the terms that these columns explain.
    basis: list[Array] = []
    for column in (x, y, x * x - y * y):
        for earlier in basis:
            column = column - earlier * (earlier * column).sum(axis=0)
        size = np.sqrt((column * column).sum(axis=0))
        basis.append(column * ((size > 1e-8) / np.maximum(size, 1e-8)))
        terms = terms - basis[-1] * (basis[-1] * terms).sum(axis=0)
    return np.sign((x * y).sum(axis=0)) * z_of_mean(terms, window)


def misfit_as_source(x: Array, y: Array, window: int) -> Array:
    """Column by column, a χ² statistic against the idea that all of x's skew reaches y by a linear path.

    That holds if x drives y, and also if both are copies of one signal, for skew of either sign and under any
    Gaussian noise. Then E[x³], E[x²y] and E[xy²] fall in one ratio c, which noise can move from r towards 1/r.
    """
    product = x * y
    r = product.mean(axis=0)
    terms = np.stack([x * (x * x - 3), x * (product - 2 * r) - y, y * (product - 2 * r) - x], axis=-1)
    ratios = np.copysign(
        np.exp(_RATIO_POWERS[:, None] * np.log(RATIO_MARGIN * np.maximum(np.abs(r), LEAST_CORRELATION))), r
    )
    means, covariance = terms.mean(axis=0).T, covariance_of_mean(terms, window).T
    first, second = (means[k + 1] - ratios * means[k] for k in (0, 1))

    def between_gaps(j: int, k: int) -> Array:
        crossed = covariance[j, k + 1] + covariance[j + 1, k]
        return covariance[j + 1, k + 1] - ratios * (crossed - ratios * covariance[j, k])

    # The first gap, and the second given the first: quicker than a solve for each ratio.
    variance, shared = np.maximum(between_gaps(0, 0), 1e-15), between_gaps(0, 1)
    remaining = np.maximum(between_gaps(1, 1) - shared**2 / variance, 1e-15)
    return np.min(first**2 / variance + (second - first * shared / variance) ** 2 / remaining, axis=0)


def spread_with_source(sources: Array, targets: Array) -> Array:
    """Column by column, how the target's residual grows with the source's size.

    That is about 0, unless their coupling varies in time.
    """
    sources = standard(sources)
    residuals = standard(targets - sources * np.mean(sources * targets, axis=0))
    return np.mean(standard(np.log(np.cosh(sources))) * standard(np.log(np.cosh(residuals))), axis=0)


def _median(values: Array) -> Array:
    """Of each column; several times as fast as NumPy's on a few hundred values."""
    ordered = np.sort(values, axis=0)
    return (ordered[len(values) // 2] + ordered[(len(values) - 1) // 2]) / 2


def skew_comes_from_spikes(values: Array) -> bool:
    """Whether volumes at which most regions jump together, as with head motion, carry over half of the skew."""
    sizes = np.abs(values - _median(values))
    spikes = _median((sizes / np.maximum(MAD_TO_SD * _median(sizes), 1e-12)).T) > SPIKE_SDS
    if values.shape[1] < 4 or not 0 < spikes.mean() < MOST_SPIKES:
        return False
    return bool(
        np.abs(np.mean(values**3, axis=0)).sum() > 2 * np.abs(np.mean(standard(values[~spikes]) ** 3, axis=0)).sum()
    )
