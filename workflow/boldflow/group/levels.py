"""What is tested at each level: pairs as they are, or their means over a region or between two networks."""

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy import sparse

from boldflow.core.arrays import Array
from boldflow.core.contrasts import Weights
from boldflow.core.names import region_key
from boldflow.group.estimates import SubjectEstimates

LEVELS = ["pair", "region", "network", "all"]  # at which every study is tested
CLUSTER = "cluster"


class Units(NamedTuple):
    """The rows of one test. Rows that mirror each other share a measure."""

    labels: pd.DataFrame  # source and target
    measure: Array  # each row's
    sign: Array  # of each row's effect against its measure's
    weights: Any = None  # (distinct pairs, measures), where a measure is a mean of pairs


def pair_units(estimates: SubjectEstimates) -> Units:
    distinct, count = estimates.distinct, len(estimates.pairs)
    measure, sign = np.arange(count), np.ones(count)
    if estimates.mirrored:
        measure[distinct] = measure[estimates.mirror[distinct]] = np.arange(len(distinct))
        sign[estimates.mirror[distinct]] = estimates.sign
    return Units(estimates.pairs.to_frame(index=False), measure, sign)


def _ends(estimates: SubjectEstimates) -> tuple[pd.Index, pd.Index]:
    pairs = estimates.pairs[estimates.distinct]
    return pairs.get_level_values("source"), pairs.get_level_values("target")


def region_units(estimates: SubjectEstimates) -> Units:
    """A region's mean over its pairs. For a directed method that is its outflow less its inflow."""
    sources, targets = _ends(estimates)
    regions = pd.Index([name for pair in estimates.pairs for name in pair]).unique()
    pairs = np.arange(len(sources))
    places = (np.tile(pairs, 2), np.concatenate([regions.get_indexer(sources), regions.get_indexer(targets)]))
    weights = sparse.csr_array((np.repeat([1.0, estimates.sign], len(pairs)), places), (len(pairs), len(regions)))
    return Units(
        pd.DataFrame({"source": regions, "target": ""}), np.arange(len(regions)), np.ones(len(regions)), weights
    )


def network_units(estimates: SubjectEstimates, networks: Mapping[Any, Any]) -> Units:
    """The mean over the pairs from one network to another. Within a network, flows cancel, so only strengths count."""
    network_of = {region_key(str(region)): str(network) for region, network in networks.items() if pd.notna(network)}
    names = pd.Index(list(network_of.values())).unique()
    first, second = (
        names.get_indexer([network_of.get(region_key(str(name))) for name in end]) for end in _ends(estimates)
    )
    pairs = np.flatnonzero((first >= 0) & (second >= 0) & ((first != second) | (not estimates.facts.directed)))
    first, second = first[pairs], second[pairs]
    blocks, measure = np.unique(np.minimum(first, second) * len(names) + np.maximum(first, second), return_inverse=True)
    signs = np.where(first > second, float(estimates.sign), 1.0)
    weights = sparse.csr_array((signs, (pairs, measure)), (len(estimates.distinct), len(blocks)))
    rows = sorted(
        (*ends, number, sign)
        for number, (low, high) in enumerate(divmod(block, len(names)) for block in blocks.tolist())
        for ends, sign in {(high, low): estimates.sign, (low, high): 1}.items()
    )
    source, target, measure, sign = np.array(rows, dtype=int).reshape(-1, 4).T
    return Units(pd.DataFrame({"source": names[source], "target": names[target]}), measure, sign, weights)


def measures(
    estimates: SubjectEstimates, units: Units, conditions: Weights, width: int, by_visit: bool = False
) -> Iterator[Array]:
    """Blocks of (subjects or their visits, measures), each at most `width` wide."""
    distinct = estimates.distinct
    blocks = [slice(start, start + width) for start in range(0, len(distinct), width)]
    if units.weights is None:
        yield from (estimates.values(conditions, distinct[block], by_visit) for block in blocks)
        return
    rows = len(estimates.subjects) * (len(estimates.sessions) if by_visit else 1)
    sums, counts = np.zeros((2, rows, units.weights.shape[1]))
    for block in blocks:
        values = estimates.values(conditions, distinct[block], by_visit)
        sums += np.nan_to_num(values) @ units.weights[block]
        counts += (1.0 * np.isfinite(values)) @ abs(units.weights[block])
    means = sums / np.where(counts, counts, np.nan)
    yield from (means[:, start : start + width] for start in range(0, means.shape[1], width))
