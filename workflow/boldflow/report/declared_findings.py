"""Findings from the declared hypotheses: one for each of their tests."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from boldflow.connectivity.registry import METHODS
from boldflow.group.design import CONDITION
from boldflow.group.hypotheses import HOLDS, PREDICTION, Declared
from boldflow.group.levels import CLUSTER
from boldflow.report.declared_rows import matches
from boldflow.report.findings import DECLARED, Family, Finding
from boldflow.report.group_findings import CALIBRATED, CLEANED_ALIKE
from boldflow.report.questions import contrasts_by_method
from boldflow.report.wording import plain
from boldflow.stats.linear_models import detectable
from boldflow.study.plan import Plan

SHARE_OF_VARIANCE = "η²"


def declared_findings(
    hypotheses: pd.DataFrame, levels: Mapping[str, pd.DataFrame], plan: Plan, alpha: float
) -> list[Finding]:
    """In the user's order. `levels` has the whole table of each level."""
    table = _with_sizes(hypotheses, levels, {name: one.term for name, one in plan.hypotheses.items()}, alpha)
    findings = []
    for name, declared in plan.hypotheses.items():
        rows = table[table.hypothesis == name]
        family = _family(declared, rows)
        unit = "r" if declared.level == PREDICTION else effect_unit(declared.method, declared.term, plan)
        findings += [_checked(_finding(row, family, declared, unit, alpha), plan) for row in rows.itertuples()]
    return findings


def _checked(finding: Finding, plan: Plan) -> Finding:
    """A test that holds keeps the doubts that an exploratory one would have."""
    family, checks = finding.family, {}
    if not finding.holds or family.method == PREDICTION:
        return finding
    facts = METHODS[family.method]
    if facts.directed:
        checks[CALIBRATED] = facts.trusted
    if family.test == "conditions":
        checks[CLEANED_ALIKE] = family.condition not in plan.cleaned_apart or facts.models_task
    contrasts = contrasts_by_method([family.method], plan).get(family.method, {}) if family.test != "within" else {}
    weights = {"weights": contrasts[family.condition]} if family.condition in contrasts else {}
    return replace(finding, checks=checks, details={**finding.details, **weights})


def effect_unit(method: str, term: str, plan: Plan) -> str:
    omnibus = plan.participants and term.removesuffix(f":{CONDITION}") in plan.participants.omnibus
    return SHARE_OF_VARIANCE if omnibus else METHODS[method].effect_unit


def _with_sizes(
    hypotheses: pd.DataFrame, levels: Mapping[str, pd.DataFrame], terms: Mapping[str, str], alpha: float
) -> pd.DataFrame:
    """With each cluster's count of `pairs`, and what a test could have found on its side and in its family."""
    parts = [
        matches(table, level, hypotheses, terms).join(table.reindex(columns=["se", "df", "pairs"]), on="row")
        for level, table in levels.items()
    ]
    table = hypotheses.join(pd.concat(parts).drop_duplicates("declared").set_index("declared"))
    counts = table.p.notna() & ((table.level != CLUSTER) | ~table.hypothesis.duplicated())
    # A lone effect passes either correction only below alpha over the number of tests.
    level = alpha * np.where(table.side == "both", 1, 2) / counts.groupby(table.family).transform("sum").clip(lower=1)
    size = pd.Series(np.nan, table.index)
    for each in set(level):
        rows = table[table.detectable.notna() & (level == each)]
        size[rows.index] = detectable(rows.se.to_numpy(float), rows.df.to_numpy(float), each)
    return table.assign(detectable=size, detectable_d=table.detectable_d * size / table.detectable)


def _family(declared: Declared, rows: pd.DataFrame) -> Family:
    predicts, tested = declared.level == PREDICTION, int(rows.p.notna().sum())
    return Family(
        method=PREDICTION if predicts else declared.method,
        test="correlation" if predicts else declared.test,
        level="" if predicts else declared.level,
        condition=declared.condition,
        term=declared.term if predicts else declared.asked_term,
        size=len(rows),
        tested=tested,
        detectable=plain(rows.detectable.dropna().median()),
        detectable_d=plain(rows.detectable_d.dropna().median()),
        note="" if tested else next(iter(rows.note.mode()), ""),
    )


def _finding(row: Any, family: Family, declared: Declared, unit: str, alpha: float) -> Finding:
    interval = 0.95 if declared.level == PREDICTION else 1 - alpha
    details = {"side": row.side, "family": row.family, "correction": row.correction, "interval": interval}
    if declared.level == CLUSTER:
        details["pairs"] = int(row.pairs) if pd.notna(row.pairs) else 0
    return Finding(
        hypothesis=row.hypothesis,
        holds=row.outcome == HOLDS,
        family=family,
        status=DECLARED,
        source=row.source,
        target=row.target,
        n=int(row.n) if pd.notna(row.n) else None,
        effect=plain(row.effect),
        low=plain(row.low),
        high=plain(row.high),
        unit=unit,
        p=plain(row.p),
        p_corrected=plain(row.p_corrected),
        details=details,
    )
