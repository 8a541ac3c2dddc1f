"""Which regions are linked directly, given all the others."""

from typing import NamedTuple

import numpy as np
from scipy.special import ndtr

from boldflow.connectivity.base import unordered
from boldflow.connectivity.orientation import z_of_mean
from boldflow.core.arrays import Array
from boldflow.signal.series import unit_columns

ENTRY_CHI_SQUARE = 3.0  # lenient: this step only proposes links
LEAST_BEND = 0.25  # saturation alone bends an ordinary link by up to about 0.2
NOISE_SHARE = 0.2
REGIONS_AT_ONCE = 128
POSITIVE_SHARE = 0.9  # of the test's level; most direct links in BOLD are positive
VOLUMES_PER_PREDICTOR, MOST_PREDICTORS = 8, 30
MOST_NOISE = 0.7  # a share of the smallest eigenvalue, so that the rest stays positive definite
EXPLAINED = 1e-8  # a variance that only rounding leaves


class Links(NamedTuple):
    partial: Array  # the partial correlation that is least in favour of the link
    strength: Array  # the same, if up to NOISE_SHARE of each region's variance is measurement noise
    p: Array


def find_links(values: Array, volumes: Array) -> Links:
    """Test each pair given the regions that predict either of them, which stand in for all the others.

    That keeps the test possible with more regions than volumes. A link must keep its sign given fewer regions too,
    since holding a common target fixed makes its sources look linked. `volumes` is each pair's effective count.
    """
    unit = unit_columns(values)
    correlation = unit.T @ unit
    regions = np.array_split(np.arange(len(correlation)), len(correlation) // REGIONS_AT_ONCE + 1)
    chosen, weights = (
        np.vstack(part) for part in zip(*(_predictors(correlation, batch, volumes[batch]) for batch in regions))
    )
    residuals = unit_columns(unit - unit @ weights.T)
    links = Links(residuals.T @ residuals, np.zeros(correlation.shape), np.ones(correlation.shape))
    a, b = np.nonzero(np.triu(chosen | chosen.T))
    held = np.array([chosen[a] | chosen[b], chosen[a], chosen[b], np.zeros_like(chosen[a])])
    held[:, np.arange(len(a)), a] = held[:, np.arange(len(a)), b] = False
    plain, denoised = _partials(correlation, np.column_stack([a, b]), held)
    sign = np.sign(plain[0])
    least = np.minimum((sign * plain).min(axis=0), 1 - 1e-12)
    freedom = np.maximum(volumes[a, b] - held[0].sum(axis=1) - 3, 1)
    tail = ndtr(-np.arctanh(np.maximum(least, 0)) * np.sqrt(freedom))
    p = np.minimum(tail / np.where(sign > 0, POSITIVE_SHARE, 1 - POSITIVE_SHARE), 1)
    for matrix, entries in zip(
        links, (sign * np.maximum(least, 0), np.minimum(least, (sign * denoised).min(axis=0)), p)
    ):
        matrix[a, b] = matrix[b, a] = entries
    return links


def cancelling_loops(values: Array, window: int, alpha: float) -> Array:
    """Pairs in which one region follows the other's square: what is left when excitation and inhibition form a loop.

    The two signs cancel in the correlation, so `find_links` misses or understates such a pair. Echoes along
    indirect paths are weaker, so a pair counts only if it is the strongest for both of its regions.
    """
    unit = unit_columns(values)
    squares = unit_columns(unit**2)
    squares = unit_columns(squares - unit * (squares * unit).sum(axis=0))
    correlation = unit.T @ unit
    follows = np.abs(squares.T @ unit)
    bend, best = follows / np.sqrt(np.maximum(1 - correlation**2, 1e-6)), np.maximum(follows, follows.T).max(axis=0)
    loops = np.zeros(bend.shape, dtype=bool)
    for x, y in np.argwhere((bend > LEAST_BEND) & (follows >= np.maximum(best[:, None], best))):
        z = z_of_mean(squares[:, x] * (unit[:, y] - correlation[x, y] * unit[:, x]), window)
        loops[x, y] = loops[y, x] = 2 * ndtr(-abs(z)) * len(bend) * (len(bend) - 1) <= alpha
    return loops


def without_echoes(linked: Array, loops: Array, values: Array) -> Array:
    """An input to a loop reaches both of its regions, whatever is held fixed. Keep the stronger of the two links."""
    linked = linked | loops
    for pair in unordered(loops):
        for other in np.flatnonzero(linked[pair].all(axis=0)):
            weaker = pair[np.argmin(np.abs(values[:, other] @ values[:, pair]))]
            linked[other, weaker] = linked[weaker, other] = False
    return linked


def _predictors(correlation: Array, regions: Array, volumes: Array) -> tuple[Array, Array]:
    """Forward selection for each of these regions, by updating a Cholesky factor. Also returns the fitted weights."""
    targets, most = (
        np.arange(len(regions)),
        np.clip((np.median(volumes, axis=1) / VOLUMES_PER_PREDICTOR).astype(int), 2, MOST_PREDICTORS),
    )
    chosen, weights = np.zeros(volumes.shape, dtype=bool), np.zeros(volumes.shape)
    variance, covariance = np.ones(volumes.shape), correlation[regions]
    factor, going = np.zeros((len(regions), 0, len(correlation))), np.ones(len(regions), dtype=bool)
    picks = []
    for step in range(most.max()):
        gain = covariance**2 / np.maximum(variance * variance[targets, regions, None], 1e-300) * (variance > EXPLAINED)
        gain[gain > 1 - 1e-9] = gain[targets, regions] = 0  # copies predict nothing
        best = np.argmax(gain * volumes, axis=1)
        going &= (step < most) & ((gain * volumes)[targets, best] >= ENTRY_CHI_SQUARE)
        if not going.any():
            break
        chosen[targets[going], best[going]] = True
        row = correlation[best] - np.einsum("rk,rkj->rj", factor[targets, :, best], factor)
        row *= (going / np.sqrt(np.maximum(variance[targets, best], EXPLAINED)))[:, None]
        variance, covariance = variance - row**2, covariance - row[targets, regions, None] * row
        factor = np.concatenate([factor, row[:, None]], axis=1)
        picks.append((best, going.copy()))
    for step, (best, picked) in reversed(list(enumerate(picks))):  # back-substitution
        rest = factor[targets, step, regions] - (factor[:, step] * weights).sum(axis=1)
        weights[targets[picked], best[picked]] = rest[picked] / factor[targets, step, best][picked]
    return chosen, weights


def _partials(correlation: Array, pairs: Array, held: Array) -> Array:
    """Of each pair given each set that is `held`: as measured, and with measurement noise taken out.

    Noise in a relay leaves the ends of an indirect path a partial correlation that no number of volumes removes.
    """
    sizes, results = held.sum(axis=2), np.empty((2, *held.shape[:2]))
    for size in np.unique(sizes):
        alike = sizes == size
        members = np.hstack([pairs[np.nonzero(alike)[1]], np.nonzero(held[alike])[1].reshape(alike.sum(), size)])
        variances, axes = np.linalg.eigh(correlation[members[:, :, None], members[:, None]])
        variances = np.maximum(variances, 1e-9)
        noise = np.minimum(NOISE_SHARE, MOST_NOISE * variances[:, :1]) * np.array([0, 1])[:, None, None]
        precision = axes[:, :2] / (variances - noise)[:, :, None] @ axes[:, :2].swapaxes(1, 2)
        results[:, alike] = -precision[..., 0, 1] / np.sqrt(precision[..., 0, 0] * precision[..., 1, 1])
    return results
