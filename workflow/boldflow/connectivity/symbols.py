"""Real series as symbols 0, 1, 2, … Bins that stay empty take no symbol."""

import numpy as np

from boldflow.core.arrays import Array

ALREADY_SYMBOLS = 8
EDGE = 1e-9  # so that rounding, as after an offset, moves no value across a bin's edge
SCOTT = 3.49  # a histogram's bin width, in SDs times n^(−1/3) (Scott 1979)


def equal_count_symbols(values: Array, bins: int) -> Array:
    columns = []
    for series in values.T:
        discrete = len(np.unique(series)) <= ALREADY_SYMBOLS
        edges = np.quantile(series, np.arange(1, bins) / bins, method="lower")
        columns.append(_dense(series if discrete else np.searchsorted(edges, series)))
    return np.column_stack(columns)


def equal_width_symbols(series: Array, spread: float) -> Array:
    """Scott's width, 3.49 σ n^(-1/3), from the series' minimum up."""
    return _dense(np.floor((series - series.min()) / (SCOTT * spread * len(series) ** (-1 / 3)) + EDGE))


def _dense(labels: Array) -> Array:
    return np.unique(labels, return_inverse=True)[1]
