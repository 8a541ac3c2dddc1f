"""The context tree's information at a depth of 0 or 1, where most of its cells need no work of their own."""

import numpy as np
from numba import njit

from boldflow.core.arrays import Array

MOST_SYMBOLS, MOST_ROWS = 24, 2000  # beyond these the tables outgrow the processor's cache
_ROOT_HALF_BITS, _MANTISSA_BITS = 0x3FE6A09E667F3BCD, 52  # of √½ as an IEEE 754 double


def room_for(rows: int) -> Array:
    return np.empty((2, rows * (MOST_SYMBOLS**2 + 2 * MOST_SYMBOLS) + 1))


@njit(cache=True)
def shallow_sums(x: Array, y: Array, logs_x: Array, logs_y: Array, rows: Array, depth: int, room: Array) -> Array:
    """The sums of `information_terms`, given the logarithms of each series' own probabilities.

    A cell's probability is a mixture of its counts at the root and in the present context. Most cells were never
    seen in that context, and of those, all with one count at the root are alike. The probabilities
    and their multiples are gathered in the two rows of `room`, so that their logarithms are worked out together.
    """
    size = logs_x.shape[1]
    cells = size * size
    root, by_count = np.zeros(cells, np.int32), np.zeros(len(rows) + 2, np.int32)
    margins, by_count[0], highest = np.zeros((cells + 1, 2 * size), np.float32), cells, 0  # each context's; the root's
    counts, seen = np.zeros((cells, cells), np.int32), np.empty((cells, cells + 1), np.int32)
    distinct, totals, odds = np.zeros(cells, np.int32), np.zeros(cells), 1.0
    crossed_x, crossed_y, filled = 0.0, 0.0, 2 * size * len(rows)
    for step, row in enumerate(rows):
        cell, context = x[row] * size + y[row], (x[row - 1] * size + y[row - 1]) * depth
        share = odds / (1 + odds) if depth else 1.0
        at_root, at_leaf = 1 / (step + cells / 2), 1 / (totals[context] + cells / 2)
        parent, child = share * at_root, (1 - share) * at_leaf
        floor = (parent + child) / 2
        for a in range(size):
            of_x = parent * margins[cells, a] + child * margins[context, a] + floor * size
            of_y = parent * margins[cells, size + a] + child * margins[context, size + a] + floor * size
            room[0, step * size + a], room[0, (len(rows) + step) * size + a] = of_x, of_y
            crossed_x += of_x * logs_x[step, a]
            crossed_y += of_y * logs_y[step, a]
        for k in range(distinct[context]):
            other = seen[context, k]
            room[0, filled], room[1, filled] = parent * root[other] + child * counts[context, other] + floor, 1
            by_count[root[other]] -= 1
            filled += 1
        for count in range(highest + 1):
            room[0, filled], room[1, filled] = parent * count + floor, by_count[count]
            filled += by_count[count] > 0
        for k in range(distinct[context]):
            by_count[root[seen[context, k]]] += 1
        if depth:
            odds *= (root[cell] + 0.5) * at_root / ((counts[context, cell] + 0.5) * at_leaf)
            odds = min(max(odds, 1e-300), 1e300)
            seen[context, distinct[context]] = cell
            distinct[context] += counts[context, cell] == 0
            counts[context, cell] += 1
            totals[context] += 1
        for node in (context, cells):
            margins[node, x[row]] += 1
            margins[node, size + y[row]] += 1
        by_count[root[cell]] -= 1
        root[cell] += 1
        by_count[root[cell]] += 1
        highest = max(highest, root[cell])
    half = size * len(rows)
    room[1, : 2 * half] = 1
    alone_x, alone_y = (
        _sum_p_log_p(room[0, :half], room[1, :half]),
        _sum_p_log_p(room[0, half : 2 * half], room[1, :half]),
    )
    joint = _sum_p_log_p(room[0, 2 * half : filled], room[1, 2 * half : filled])
    return np.array([alone_y - crossed_y, alone_x - crossed_x, joint - alone_x - alone_y]) / np.log(2)


@njit(cache=True, fastmath=True, error_model="numpy")
def _sum_p_log_p(p: Array, weights: Array) -> float:
    """Σ weight · p ln p. The series for the logarithm is exact to rounding, and unlike the system's runs on vectors."""
    bits, total = p.view(np.int64), 0.0
    for k in range(len(p)):
        exponent = (bits[k] - _ROOT_HALF_BITS) >> _MANTISSA_BITS  # so that the rest lies within a factor of √2 of 1
        rest = np.int64(bits[k] - (exponent << _MANTISSA_BITS)).view(np.float64)
        s = (rest - 1) / (rest + 1)
        series = 0.0
        for odd in (19, 17, 15, 13, 11, 9, 7, 5, 3, 1):
            series = series * (s * s) + 1 / odd
        total += weights[k] * p[k] * (np.int32(exponent) * np.log(2) + 2 * s * series)
    return total
