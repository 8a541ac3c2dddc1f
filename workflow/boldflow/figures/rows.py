"""Rows of the results that several figures show."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

import pandas as pd

from boldflow.core.names import SESSION, STURDY
from boldflow.figures.drawing import Sources, Spec
from boldflow.io.output import read_table
from boldflow.papers.pair_rows import both_ways
from boldflow.pipeline.studies import StudyFiles
from boldflow.report.declared_rows import with_declared_verdicts

if TYPE_CHECKING:
    pass

MOST_ARROWS = 24
FEW_REGIONS = 10  # up to which every arrow is drawn
MOST_CONDITIONS = 6
PERSON_NOTE = "Each point is one person's mean over their visits."
FILLED_NOTE = f"{PERSON_NOTE} It is filled only if every visit gives the same verdict."


def joined(tables: Iterable[pd.DataFrame]) -> pd.DataFrame:
    parts = [table for table in tables if len(table.columns)]
    return pd.concat(parts, ignore_index=True) if parts else pd.DataFrame()


def pair_estimates(files: list[str], pairs: list[list[str]]) -> pd.DataFrame:
    """A row for each person."""
    regions = {region for pair in pairs for region in pair}
    return joined(both_ways(over_visits(read_table(path), regions), pairs) for path in files)


def over_visits(estimates: pd.DataFrame, regions: set[str]) -> pd.DataFrame:
    """One person's rows among these regions, with the means that the group's tests take.

    A p is the largest of the visits', and a verdict stands only if every visit gives it.
    """
    rows = estimates[estimates.source.isin(regions) & estimates.target.isin(regions)]
    if SESSION not in rows:
        return rows
    keys, rows = ["method", "subject", "condition", "source", "target"], rows.drop(columns=SESSION)
    how: dict[str, Any] = {
        name: "mean" if rows[name].dtype.kind == "f" else "first" for name in rows.columns.drop(keys)
    }
    how |= {name: "max" for name in ("p", "p_plain", "q") if name in rows}
    how["verdict"] = lambda verdicts: verdicts.iloc[0] if verdicts.nunique() == 1 else "none"
    return rows.groupby(keys, sort=False, as_index=False, observed=True).agg(how)


def visits_note(study: StudyFiles, note: str = PERSON_NOTE) -> Spec:
    """The part of a spec that adds to the caption of a figure with a point for each subject."""
    return {"visits_note": note} if study.plan.sessions else {}


def group_sources(study: StudyFiles) -> Sources:
    return {"group": [study.table("group")]} | (
        {"hypotheses": study.table("hypotheses")} if study.plan.hypotheses else {}
    )


def group_tests(sources: Sources) -> pd.DataFrame:
    """The tests of pairs, in which a declared one has its hypothesis's verdict."""
    group = read_table(sources["group"][0])
    return with_declared_verdicts(group, read_table(sources["hypotheses"])) if "hypotheses" in sources else group


def within_tests(sources: Sources, spec: Spec) -> pd.DataFrame:
    group = group_tests(sources)
    group = group[(group.test == "within") & group.method.isin(spec["methods"])]
    return group[["method", "condition", "source", "target", "n", "effect", "q", "verdict"]]


def graded_sources(study: StudyFiles) -> Sources:
    return group_sources(study) | {"evidence": [study.table("evidence")] * study.checks_arrows}


def graded_tests(sources: Sources, spec: Spec) -> pd.DataFrame:
    group = within_tests(sources, spec)
    for evidence in map(read_table, sources["evidence"]):
        group = group.merge(evidence[["method", "condition", "source", "target", "grade"]], how="left")
    return group


def strongest_arrows(group: pd.DataFrame) -> pd.DataFrame:
    """For each method and condition its strongest arrows, then as many plain links as leave the diagram readable."""
    once = (group.verdict == "drives") | ((group.verdict == "linked") & (group.source < group.target))
    ranks = {"size": -group.effect.abs(), "fragile": group.get("grade", "") != STURDY}
    shown = group.assign(**ranks)[once].sort_values(["verdict", "fragile", "q", "size"], kind="stable")
    most = MOST_ARROWS if group.source.nunique() > FEW_REGIONS else len(shown)
    return shown.groupby(["method", "condition"], sort=False).head(most).drop(columns=list(ranks))
