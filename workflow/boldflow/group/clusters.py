"""The level `cluster`: a row for each connected set of pairs."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from boldflow.core.arrays import Array
from boldflow.core.contrasts import Weights
from boldflow.group.design import Design
from boldflow.group.estimates import SubjectEstimates
from boldflow.group.inference import each_test
from boldflow.group.levels import Units
from boldflow.stats.clusters import Clusters, default_threshold

CLUSTER_COLUMNS = ["cluster", "pairs", "members", "threshold_p"]


def each_cluster(
    estimates: SubjectEstimates,
    units: Units,
    conditions: Weights,
    design: Design,
    flips: Array,
    threshold: float | None,
) -> Iterator[pd.DataFrame]:
    """A table for each contrast. A row's source and target are those of its clearest pair."""
    pairs = estimates.pairs[estimates.distinct].to_frame(index=False)
    codes, regions = pd.factorize(pairs.to_numpy().T.ravel())
    threshold = threshold or default_threshold(len(pairs), len(regions))
    tallies = [Clusters(flips, threshold) for _ in design.contrasts]
    numbers: list[list[Array]] = [[] for _ in design.contrasts]
    for place, tested in each_test(estimates, units, conditions, design):
        # The sign of a flow depends on which region is named first, so flows are joined whatever their signs.
        tallies[place].add(tested.test, signed=not estimates.facts.directed)
        numbers[place].append(np.array([tested.test.effect, tested.test.p, tested.people]))
    joint = " → " if estimates.facts.directed else " – "
    for tally, blocks in zip(tallies, numbers):
        (effects, p, people), rows = np.hstack(blocks), []
        reverse = (effects < 0) & estimates.facts.directed
        ends = np.where(reverse[:, None], pairs.to_numpy()[:, ::-1], pairs.to_numpy())
        for number, cluster in enumerate(tally.found(codes.reshape(2, -1)), 1):
            members = cluster.measures[np.argsort(p[cluster.measures])]
            row = dict(zip(("source", "target"), ends[members[0]])) | {"n": int(people[members].max())}
            row |= {
                "effect": np.where(reverse, -effects, effects)[members].mean(),
                "cluster": number,
                "pairs": len(members),
            }
            row |= {
                "members": "; ".join(joint.join(map(str, pair)) for pair in ends[members]),
                "threshold_p": threshold,
            }
            rows.append(row | dict.fromkeys(["p", "q", "p_fwe"], cluster.p))
        columns = ["source", "target", "n", "effect", "p", "q", "p_fwe", *CLUSTER_COLUMNS]
        yield pd.DataFrame(rows, columns=columns).astype(dict.fromkeys(["effect", "p", "q", "p_fwe"], float))
