"""The net flow of many surrogates, from their lagged products alone.

The products of two lags differ from those of any other two that lie as far apart only at the ends of each unbroken
stretch. So one matrix product for each distance serves both directions of time, and the rest is elementwise.
"""

import numpy as np

from boldflow.connectivity.prediction import lagged
from boldflow.core.arrays import Array

Products = dict[tuple[int, int], Array]


def net_flows(series: Array, rows: Array, lags: int, noise: float) -> Array:
    """As `prediction.added_fit` gives it with this much `noise`. From (draws, regions, volumes) to [source, target]."""
    products, ridge = _products(series, rows, lags), noise * len(rows)
    forward, backward = (
        _explained(products, [*past, now], ridge) for past, now in ((range(1, lags + 1), 0), (range(lags), lags))
    )
    gain = np.log1p((forward - backward) / (1 - forward))
    return (gain - gain.swapaxes(1, 2)) * float(0.25 / np.log(2))


def _products(series: Array, rows: Array, lags: int) -> Products:
    """[a, b] has the centred products of each region at lag a with each at lag b."""
    breaks = np.flatnonzero(np.diff(rows) > 1)
    firsts, lasts = rows[np.append(0, breaks + 1)], rows[np.append(breaks, -1)]
    window = lagged(series, rows, range(lags + 1))
    sums, products = window.sum(axis=-1, keepdims=True) / len(rows) ** 0.5, {}
    for distance in range(lags + 1):
        first = window[:, 0] @ window[:, distance].swapaxes(1, 2)
        products[0, distance] = first - sums[:, 0] * sums[:, distance].swapaxes(1, 2)
        for a in range(1, lags + 1 - distance):
            # A step into the past gains the volume before each stretch, loses its last, and changes the means.
            b = a + distance
            gained, lost = ([series[..., at - a], series[..., at - b]] for at in (firsts, lasts + 1))
            left = np.concatenate([gained[0], sums[:, a - 1], -lost[0], -sums[:, a]], axis=-1)
            right = np.concatenate([gained[1], sums[:, b - 1], lost[1], sums[:, b]], axis=-1)
            products[a, b] = products[a - 1, b - 1] + left @ right.swapaxes(1, 2)
    return products | {
        (b, a): np.ascontiguousarray(product.swapaxes(1, 2)) for (a, b), product in products.items() if a < b
    }


def _explained(products: Products, order: list[int], ridge: float) -> Array:
    """The share of the target's residual that the source's past explains. The last of `order` is the present.

    A Cholesky factor of the target's own lags is continued into the source's, for all pairs at once.
    """
    autocovariances = np.array(
        [[np.einsum("dii->di", products[a, b]) + ridge * (a == b) for b in order] for a in order]
    )
    factor = np.linalg.cholesky(autocovariances.transpose(2, 3, 0, 1)).transpose(2, 3, 0, 1)[:, :, :, None].copy()
    past, inverse = range(len(order) - 1), [1 / factor[k, k] for k in range(len(order))]
    overlaps: list[list[Array]] = []  # of each of the source's lags with the target's orthonormal ones
    for j in past:
        overlaps.append([])
        for k, lag in enumerate(order):
            rest = products[order[j], lag]
            for earlier in range(k):
                rest = rest - overlaps[j][earlier] * factor[k, earlier]
            overlaps[j].append(rest * inverse[k])
    explained, rows = np.zeros_like(overlaps[0][0]), list[list[Array]]([] for _ in order)
    for j in past:
        for i in range(j, len(order)):
            entry = overlaps[j][-1] if i == len(past) else autocovariances[i, j][:, :, None]
            pairs = [] if i == len(past) else zip(overlaps[i][:-1], overlaps[j][:-1])
            for first, second in (*pairs, *zip(rows[i][:j], rows[j])):
                entry = entry - first * second
            if i == j:
                scale = 1 / np.sqrt(np.maximum(entry, ridge / 1000))
            rows[i].append(entry * scale if i > j else entry)
        explained += rows[-1][j] ** 2
    return np.minimum(explained, 1 - 1e-6, out=explained)
