"""QC-FC (Ciric et al. 2017): each pair's correlation over people with head motion, and its dependence on distance."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import stdtr

from boldflow.core.arrays import Array
from boldflow.group.evidence.motion import LEAST_PEOPLE
from boldflow.stats import fdr

SHUFFLES = 499
LEAST_PAIRS = 6  # for a dependence on distance
UNCORRECTED = 0.05  # the level at which the literature counts related pairs
_NO_SPREAD = 1e-10  # of a sum of squares, below which only rounding is left
SUMMARY_COLUMNS = [
    *("n", "pairs", "median_abs_r", "chance_abs_r", "p_median", "share_related", "share_related_fdr"),
    *("distance_rho", "p_distance", "note"),
]


class Qcfc(NamedTuple):
    pairs: pd.DataFrame  # n, r, p, q and distance
    summary: dict[str, object]


def qcfc(blocks: Iterable[Array], motion: Array, distance: Array, alpha: float, rng: np.random.Generator) -> Qcfc:
    """`blocks` are (people, some pairs), and `distance` has all pairs in their order. NaN is unknown throughout.

    Pairs share regions and people, so their count is no sample size. The summary's p-values come from shuffling motion
    over people, which keeps that dependence.
    """
    known = np.isfinite(motion)
    orders = np.array([motion[known], *(rng.permutation(motion[known]) for _ in range(SHUFFLES))])
    parts = [_correlations(block[known], orders) for block in blocks]
    n, r = (np.concatenate([part[place] for part in parts]) for place in (0, 1))
    tested = np.isfinite(r)
    freedom = np.maximum(n - 2, 1)
    p = 2 * stdtr(freedom, -np.abs(r) * np.sqrt(freedom / np.maximum(1 - r**2, np.finfo(float).eps)))
    pairs = pd.DataFrame({"n": n, "r": r, "p": p, "q": fdr.adjust(p), "distance": distance})
    summary: dict[str, object] = dict.fromkeys(SUMMARY_COLUMNS, np.nan)
    summary |= {"n": int(n.max()), "pairs": int(tested.sum()), "note": ""}
    if not tested.any():
        few = n.max() < LEAST_PEOPLE
        note = f"fewer than {LEAST_PEOPLE} people have motion and estimates" if few else "nothing varies over people"
        return Qcfc(pairs, summary | {"note": note})

    placed = tested & np.isfinite(distance)
    by_distance = placed.sum() >= LEAST_PAIRS and np.ptp(distance[placed]) > 0
    ranks = _unit_ranks(distance[placed]) if by_distance else None
    medians, rhos = np.empty(len(orders)), np.zeros(len(orders))
    for order in range(len(orders)):
        shuffled = np.nan_to_num(np.concatenate([part[2][order] for part in parts]))
        medians[order] = np.median(np.abs(shuffled[tested]))
        if ranks is not None:
            rhos[order] = ranks @ _unit_ranks(shuffled[placed])
    summary |= {
        "median_abs_r": np.median(np.abs(r[tested])),
        "chance_abs_r": medians[1:].mean(),
        "p_median": np.mean(medians >= medians[0]),
        "share_related": np.mean(p[tested] < UNCORRECTED),
        "share_related_fdr": np.mean(pairs.q[tested] <= alpha),
    }
    if ranks is not None:
        summary |= {"distance_rho": rhos[0], "p_distance": np.mean(np.abs(rhos) >= abs(rhos[0]))}
    else:
        few = f"fewer than {LEAST_PAIRS} pairs differ in a known distance"
        summary["note"] = few if placed.any() else "the regions' centres are not known"
    return Qcfc(pairs, summary)


def _correlations(values: Array, orders: Array) -> tuple[Array, Array, Array]:
    """For each pair: the people who have it, r with the first order of motion, and r with each in single precision."""
    present = np.isfinite(values)
    n = present.sum(axis=0)
    count, values = np.maximum(n, 1), np.where(present, values, 0)
    centred = (values - values.sum(axis=0) / count) * present
    squares, spread = orders**2 @ present, (centred**2).sum(axis=0)
    moved = squares - (orders @ present) ** 2 / count
    usable = (n >= LEAST_PEOPLE) & (spread > _NO_SPREAD * (values**2).sum(axis=0)) & (moved > _NO_SPREAD * squares)
    r = np.clip(orders @ centred / np.sqrt(np.where(usable, moved * spread, np.nan)), -1, 1)
    return n, r[0].copy(), r.astype(np.float32)


def _unit_ranks(values: Array) -> Array:
    """The product of two of these is Spearman's correlation."""
    from scipy.stats import rankdata  # slow to load, and every run's planning reads this file

    ranks = rankdata(values) - (len(values) + 1) / 2
    return ranks / (np.linalg.norm(ranks) or 1)
