"""FASK, written here from the method of Sanchez-Romero et al. (2019), Network Neuroscience 3, 274–306.

It is not its makers' code, which is part of the Java program Tetrad. It runs beside `peers.py`, with NumPy alone.
"""

from collections.abc import Iterable, Iterator
from itertools import combinations
from typing import Any

import numpy as np

PENALTY = 2.0  # times that of BIC
EXTRA_EDGE = 0.3
LOOP_Z = 4.892  # two-sided, at 1e-6


def fask(values: Any) -> Any:
    """From standardised (volumes, nodes) to edges [source, target]; a loop has both."""
    above = [values[column > 0] for column in values.T]
    whole, given = np.corrcoef(values.T), [np.corrcoef(part.T) for part in above]
    adjacent, edges = _adjacencies(whole, len(values)), np.zeros(whole.shape)
    for x, y in combinations(range(len(whole)), 2):
        if not adjacent[x, y] and abs(given[x][x, y] - given[y][x, y]) <= EXTRA_EDGE:
            continue
        near = [node for node in np.flatnonzero(adjacent[x] | adjacent[y]).tolist() if node not in (x, y)]
        samples = [(whole, len(values)), (given[x], len(above[x])), (given[y], len(above[y]))]
        if all(_changes_both_ways(samples, [x, y, *held]) for held in _subsets(near, range(len(near) + 1))):
            edges[x, y] = edges[y, x] = 1
        else:
            forward = _cosine(above[x][:, [x, y]]) > _cosine(above[y][:, [x, y]])
            edges[(x, y) if forward else (y, x)] = 1
    return edges


def _subsets(nodes: list[int], sizes: Iterable[int]) -> Iterator[tuple[int, ...]]:
    return (subset for size in sizes for subset in combinations(nodes, size))


def _partial(correlation: Any, nodes: list[int]) -> float:
    precision = np.linalg.pinv(correlation[np.ix_(nodes, nodes)])
    return float(-precision[0, 1] / np.sqrt(precision[0, 0] * precision[1, 1]))


def _adjacencies(correlation: Any, volumes: int) -> Any:
    """The first phase of PC-stable, with independence decided by BIC."""
    adjacent = ~np.eye(len(correlation), dtype=bool)
    least = np.sqrt(1 - volumes ** (-PENALTY / volumes))
    for depth in range(len(correlation) - 1):
        before = adjacent.copy()
        for x, y in np.argwhere(before):
            others = [node for node in np.flatnonzero(before[x]).tolist() if node != y]
            if any(abs(_partial(correlation, [x, y, *held])) < least for held in _subsets(others, [depth])):
                adjacent[x, y] = adjacent[y, x] = False
    return adjacent


def _changes_both_ways(samples: list[tuple[Any, int]], nodes: list[int]) -> bool:
    """Whether the partial correlation differs both where the first node is positive and where the second is."""
    (z, volumes), *halves = ((np.arctanh(_partial(correlation, nodes)), count) for correlation, count in samples)
    low, high = sorted((z - half_z) / np.sqrt(1 / (volumes - 3) + 1 / (count - 3)) for half_z, count in halves)
    return bool(min(abs(low), abs(high)) > LOOP_Z or (low < -LOOP_Z and high > 0))


def _cosine(pair: Any) -> float:
    return float(pair[:, 0] @ pair[:, 1] / np.prod(np.linalg.norm(pair, axis=0)))
