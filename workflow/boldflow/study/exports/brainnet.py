"""BrainNet Viewer's files. It splits both kinds at white space, takes # for a comment, and draws no edge for a zero."""

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from boldflow.connectivity.registry import METHODS
from boldflow.core.arrays import Array
from boldflow.core.errors import InputError
from boldflow.io.output import atomic, write_table, write_text
from boldflow.study.exports.estimates import Stored, entities, square, statistic
from boldflow.study.exports.labels import condition_labels, distinct_labels

NODE_SIZE = 1
FAMILY = ["method", "test", "session", "condition", "groups", "term"]


def write_brainnet(
    stored: Stored, centres: Mapping[str, list[float]], group: pd.DataFrame, alpha: float, folder: Path
) -> None:
    """A region without a centre is left out of all files. `group` is the table of the pairs' tests."""
    if not (regions := [name for name in stored.regions if name in centres]):
        raise InputError("exports: brainnet needs the regions' centres, and none is known; set `study.centres`")
    _write_nodes(regions, centres, stored.networks, folder)
    labels, index = stored.labels(), []
    for matrix in stored.matrices(regions):
        parts = entities(matrix, labels)
        name = f"{parts[0]}/{'_'.join(parts)}_stat-{statistic(matrix.method, matrix.column)}.edge"
        _write_edges(matrix.values.clip(min=0) if matrix.column == "net" else matrix.values, folder / name)
        index.append(
            {"file": name} | {key: getattr(matrix, key) for key in ("subject", "session", "condition", "method")}
        )
    for name, family, values in _group_edges(group, regions, alpha):
        _write_edges(values, folder / name)
        index.append({"file": name} | family)
    table = pd.DataFrame(index, columns=["file", "subject", *FAMILY], dtype=object)
    write_table(table, folder / "edges.tsv", {"alpha": alpha}, synthetic=stored.synthetic)


def _write_nodes(
    regions: list[str], centres: Mapping[str, list[float]], networks: Mapping[str, str], folder: Path
) -> None:
    labels = distinct_labels(regions, "._-", "_")
    nodes = pd.DataFrame([centres[name] for name in regions], columns=list("xyz")).round(1)
    members = pd.Series([networks.get(name, "") for name in regions])
    nodes = nodes.assign(colour=pd.factorize(members)[0] + 1, size=NODE_SIZE, label=list(labels.values()))
    write_text(nodes.to_csv(sep="\t", header=False, index=False, lineterminator="\n"), folder / "regions.node")
    write_table(nodes[["label", "colour"]].assign(region=regions, network=members), folder / "regions.tsv", {})


def _group_edges(group: pd.DataFrame, regions: list[str], alpha: float) -> Iterator[tuple[str, dict[str, str], Array]]:
    """Each family of tests twice: with every pair's effect, and with those that hold."""
    keys = [key for key in FAMILY if key in group]
    labels = {key: condition_labels(group[key].unique()) for key in keys}
    families: Any = group.groupby(keys, sort=False)
    for names, rows in families:
        family = dict(zip(keys, names))
        parts = [f"{key}-{labels[key][name]}" for key, name in family.items() if name]
        held = rows.q <= alpha
        if METHODS[family["method"]].directed:
            # The viewer would draw the negative mirror of a net flow as an arrow back.
            rows = rows[rows.effect > 0]
            held = rows.verdict == "drives" if family["test"] == "within" else rows.q <= alpha
        for kind, shown in (("effect", rows), ("significant", rows[held])):
            yield f"group/{'_'.join(parts)}_desc-{kind}.edge", family, square(shown, "effect", regions)


def _write_edges(values: Array, path: Path) -> None:
    """From [source, target]. Since March 2017, the viewer's `DrawLine` puts the arrowhead at the row's node."""
    with atomic(path) as partial:
        np.savetxt(partial, np.where(np.isfinite(values), values, 0).T, fmt="%.9g", delimiter="\t")
