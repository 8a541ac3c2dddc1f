"""The table of pairs that every method's estimates become."""

import numpy as np
import pandas as pd

from boldflow.connectivity.base import Estimates
from boldflow.connectivity.registry import METHODS
from boldflow.connectivity.verdicts import UNTESTABLE, VERDICTS, decide
from boldflow.core.arrays import Array

COLUMNS = ["source", "target", "method", "value", "net", "p", "q", "verdict", "note", "volumes"]


def pair_table(
    found: Estimates,
    method: str,
    alpha: float,
    names: list[object],
    asked: Array,
    columns: Array,
    unusable: dict[int, str],
) -> pd.DataFrame:
    """`found` covers the regions in `columns`; the table covers all pairs that were asked for."""
    q, verdict, note = decide(found, asked[columns][:, columns], METHODS[method], alpha)
    source, target = np.nonzero(asked)
    position = np.full(len(names), len(columns))
    position[columns] = np.arange(len(columns))
    cells = position[source] * (len(columns) + 1) + position[target]

    def column(matrices: Array, absent: object) -> Array:
        framed = np.full((*matrices.shape[:-2], len(columns) + 1, len(columns) + 1), absent, dtype=matrices.dtype)
        framed[..., :-1, :-1] = matrices
        return framed.reshape(*matrices.shape[:-2], -1)[..., cells]

    codes, notes = column(verdict, UNTESTABLE), column(note, "")
    for region, reason in unusable.items():
        notes[(source == region) | (target == region)] = reason
    matrices = {"value": found.value, "net": found.net, "p": found.p, "q": q, **found.extras}
    numbers = column(np.array(list(matrices.values()), dtype=float), np.nan)
    numbers[:, codes == UNTESTABLE] = np.nan
    labels = pd.Index(names)
    table = dict(zip(matrices, numbers)) | {
        "source": labels.take(source),
        "target": labels.take(target),
        "method": method,
        "verdict": pd.Index(VERDICTS).take(codes),
        "note": notes,
        "volumes": found.volumes,
    }
    return pd.DataFrame({name: table[name] for name in [*COLUMNS, *found.extras]}, copy=False)


def untestable_pairs(method: str, names: list[object], asked: Array, reason: str) -> pd.DataFrame:
    source, target = (pd.Index(names).take(end) for end in np.nonzero(asked))
    table = pd.DataFrame({"source": source, "target": target}).reindex(columns=COLUMNS)
    return table.assign(method=method, verdict=VERDICTS[UNTESTABLE], note=reason, volumes=0)
