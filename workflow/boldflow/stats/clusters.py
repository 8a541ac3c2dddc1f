"""The network-based statistic (Zalesky et al. 2010): connected sets of pairs, against the largest that flips give."""

from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components
from scipy.special import fdtri

from boldflow.core.arrays import Array
from boldflow.stats.permutations import Test, flipped_scores, on_score_scale, studentised

STRAY_PAIRS = 0.5  # that noise lifts over the default threshold at each region; from 2 up they join the whole brain
LOOSEST = 0.05


class Cluster(NamedTuple):
    measures: Array
    p: float  # family-wise


def default_threshold(pairs: int, regions: int) -> float:
    return min(LOOSEST, STRAY_PAIRS * regions / (2 * pairs))


class Clusters:
    """Pairs come in blocks. Those that pass the threshold with one sign are joined, and a set counts by its mass."""

    def __init__(self, flips: Array, threshold: float) -> None:
        self._flips, self._threshold, self._count = flips, threshold, 0
        self._passed: list[tuple[Array, Array, Array, Array]] = []  # flip (0 is the data), measure, sign, height

    def add(self, test: Test, signed: bool) -> None:
        unit, observed = studentised(test)
        signed &= len(unit) == 1
        freedom = np.nan_to_num(test.freedom, nan=1)
        least = on_score_scale(fdtri(test.rank, freedom, 1 - self._threshold), freedom, test.rank).astype(np.float32)
        self._keep(0, observed[None], np.nan_to_num(test.effect)[None] if signed else None, least)
        for start, sums in flipped_scores(self._flips, unit):
            self._keep(1 + start, np.einsum("cfm,cfm->fm", sums, sums), sums[0] if signed else None, least)
        self._count += len(observed)

    def _keep(self, first: int, scores: Array, effects: Array | None, least: Array) -> None:
        flips, measures = np.nonzero(scores >= least)
        heights = scores[flips, measures] / least[measures]
        signs = np.ones(len(flips), dtype=bool) if effects is None else effects[flips, measures] > 0
        self._passed.append((first + flips, self._count + measures, signs, heights))

    def found(self, ends: Array) -> list[Cluster]:
        """`ends` numbers the two regions of each measure, as (2, measures). The heaviest set comes first."""
        flips, measures, signs, heights = map(np.concatenate, zip(*self._passed))
        if not (flips == 0).any():
            return []
        nodes = (2 * flips + signs) * (ends.max() + 1) + ends[:, measures]
        distinct, joined = np.unique(nodes, return_inverse=True)
        graph = sparse.coo_array((np.ones(len(flips)), tuple(joined.reshape(2, -1))), (len(distinct), len(distinct)))
        sets = connected_components(graph, directed=False)[1][joined.reshape(2, -1)[0]]
        masses, largest = np.bincount(sets, heights), np.zeros(1 + len(self._flips))
        np.maximum.at(largest, flips, masses[sets])
        observed, members = sets[flips == 0], measures[flips == 0]
        return [
            Cluster(
                members[observed == number], float(np.mean(largest >= masses[number]) if len(largest) > 1 else np.nan)
            )
            for number in sorted(np.unique(observed), key=lambda number: -masses[number])
        ]
