"""Relationship matrices as a BIDS derivative, laid out like XCP-D's: region names on both margins, and n/a for none."""

import csv
from collections.abc import Iterable
from pathlib import Path

import numpy as np

from boldflow.connectivity.registry import METHODS
from boldflow.io.output import atomic, guarded, versions, write_json
from boldflow.study.exports.estimates import Matrix, Stored, entities, statistic
from boldflow.study.exports.labels import distinct_labels

BIDS_VERSION = "1.10.0"
NO_VALUE = "n/a"


def write_relmats(stored: Stored, atlas: str, title: str, folder: Path) -> None:
    labels, names = stored.labels(), list(map(guarded, stored.regions))
    segmentation = distinct_labels([atlas])[atlas]
    description = {"Name": title + " (synthetic data)" * stored.synthetic, "BIDSVersion": BIDS_VERSION}
    made_by = [{"Name": "boldflow", "Version": versions()["boldflow"]}]
    write_json(description | {"DatasetType": "derivative", "GeneratedBy": made_by}, folder / "dataset_description.json")
    people = ([f"sub-{label}", guarded(subject)] for subject, label in labels["sub"].items())
    _write([["participant_id", "subject"], *people], folder / "participants.tsv")
    write_json({"subject": {"Description": "The subject's label in the study."}}, folder / "participants.json")
    for matrix in stored.matrices(stored.regions):
        *parents, _ = parts = entities(matrix, labels)
        name = "_".join([*parts, f"seg-{segmentation}", f"stat-{statistic(matrix.method, matrix.column)}", "relmat"])
        path = folder.joinpath(*parents, "func", f"{name}.tsv")
        if matrix.method == "pearson":
            np.fill_diagonal(matrix.values, np.where(np.isfinite(matrix.values).any(axis=1), 1, np.nan))
        cells = ([NO_VALUE if value != value else f"{value:.9g}" for value in row] for row in matrix.values.tolist())
        _write([["Node", *names], *([region, *row] for region, row in zip(names, cells))], path)
        write_json(_sidecar(matrix), path.with_suffix(".json"))


def _sidecar(matrix: Matrix) -> dict[str, object]:
    method = METHODS[matrix.method]
    return {
        "RelationshipMeasure": method.title + ", net" * (matrix.column == "net"),
        "Description": "Rows are sources, and columns are targets.",
        "MeasureUnits": method.net_unit if matrix.column == "net" else method.unit,
        "Weighted": True,
        "Directed": method.directed or method.two_orders,
        "ValidDiagonal": False,
        "Software": f"boldflow {versions()['boldflow']}",
        "Subject": matrix.subject,
        **({"Session": matrix.session} if matrix.session else {}),
        "TaskName": matrix.condition,
    }


def _write(rows: Iterable[list[str]], path: Path) -> None:
    with atomic(path) as partial, partial.open("w", encoding="utf-8", newline="") as stream:
        csv.writer(stream, delimiter="\t", lineterminator="\n").writerows(rows)
