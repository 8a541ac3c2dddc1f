"""Rows of the results that several figures show."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING

import pandas as pd

from boldflow.core.names import STURDY
from boldflow.figures.drawing import Sources, Spec
from boldflow.io.output import read_table
from boldflow.papers.pair_rows import both_ways
from boldflow.pipeline.studies import StudyFiles

if TYPE_CHECKING:
    pass

MOST_ARROWS = 24
FEW_REGIONS = 10  # up to which every arrow is drawn
MOST_CONDITIONS = 6


def joined(tables: Iterable[pd.DataFrame]) -> pd.DataFrame:
    parts = [table for table in tables if len(table.columns)]
    return pd.concat(parts, ignore_index=True) if parts else pd.DataFrame()


def pair_estimates(files: list[str], pairs: list[list[str]]) -> pd.DataFrame:
    return joined(both_ways(read_table(path), pairs) for path in files)


def within_tests(sources: Sources, spec: Spec) -> pd.DataFrame:
    group = read_table(sources["group"][0])
    group = group[(group.test == "within") & group.method.isin(spec["methods"])]
    return group[["method", "condition", "source", "target", "n", "effect", "q", "verdict"]]


def graded_sources(study: StudyFiles) -> Sources:
    return {"group": [study.table("group")], "evidence": [study.table("evidence")] * study.checks_arrows}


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
