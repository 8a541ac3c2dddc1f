"""Each subject's test of a contrast, for a study that is too small for a group test."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from boldflow.connectivity.registry import METHODS
from boldflow.core.contrasts import Weights
from boldflow.report.findings import Family, Finding
from boldflow.report.wording import plain

IN_SUBJECT = "subject"


def subject_findings(estimates: pd.DataFrame, contrasts: Mapping[str, Weights]) -> list[Finding]:
    """From one subject's estimates by a method that models the task. A pair stands once, with its clearer order."""
    findings = []
    for name, rows in estimates.groupby("condition", sort=False):
        ends = [frozenset(pair) for pair in zip(rows.source, rows.target)]
        rows = rows.assign(ends=ends).sort_values("p", kind="stable").drop_duplicates("ends")
        first, tested = rows.iloc[0], int(rows.p.notna().sum())
        family = Family(
            method=first.method,
            test=IN_SUBJECT,
            condition=str(name),
            term=first.subject,
            size=len(rows),
            tested=tested,
            note="" if tested else first.note,
        )
        found = rows[rows.verdict.isin(["higher", "lower"])]
        shown = found if len(found) else rows.head(1)
        findings += [_finding(row, family, contrasts[str(name)], bool(len(found))) for row in shown.itertuples()]
    return findings


def _finding(row: Any, family: Family, weights: Weights, holds: bool) -> Finding:
    seed = {"seed": row.source} if METHODS[family.method].two_orders else {}
    source, target = sorted([row.source, row.target])
    return Finding(
        hypothesis=f"{source} – {target} changes, in {family.condition}, in subject {family.term}",
        holds=holds,
        family=family,
        source=source,
        target=target,
        n=1,
        effect=plain(row.value),
        unit=METHODS[family.method].effect_unit,
        p=plain(row.p),
        p_corrected=plain(row.q),
        details={"weights": weights, "se": plain(getattr(row, "se", float("nan")))} | seed,
    )
