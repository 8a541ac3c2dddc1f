"""A point for each subject, for the named pairs or the clearest."""

from __future__ import annotations

from typing import TYPE_CHECKING

import pandas as pd

from boldflow.connectivity.registry import METHODS, headline_methods
from boldflow.figures.drawing import Drawing, Planned, Sources, Spec, Studies
from boldflow.figures.rows import FILLED_NOTE, pair_estimates, visits_note
from boldflow.io.output import read_table
from boldflow.pipeline.figure_plan import study_facts
from boldflow.study.config.analysis import MAIN

if TYPE_CHECKING:
    from matplotlib.figure import Figure

MOST_SHOWN = 12  # pairs


def plan(studies: Studies) -> Planned | None:
    study = studies[MAIN]
    if not (leading := headline_methods(study.methods)):
        return None
    named = study.pairs(leading[0]) or []
    spec = study_facts(study, methods=leading[:1], pairs=named if len(named) <= MOST_SHOWN else [])
    spec |= visits_note(study, FILLED_NOTE)
    return Planned({"group": [study.table("group")], "estimates": study.estimates(leading[0])}, spec)


def table(sources: Sources, spec: Spec) -> pd.DataFrame:
    """The named pairs, or else the clearest, each subject's value beside the group's interval."""
    (method,), group = spec["methods"], read_table(sources["group"][0])
    group = group[(group.test == "within") & (group.method == method)]
    ranked = group.assign(size=-group.effect.abs()).sort_values(
        ["p", "size", "effect"], ascending=[True, True, False], kind="stable"
    )
    clearest: dict[frozenset[str], list[str]] = {}
    for pair in spec["pairs"] or ranked[["source", "target"]].head(50 * MOST_SHOWN).to_numpy().tolist():
        clearest.setdefault(frozenset(pair), list(pair))
    table = pair_estimates(sources["estimates"], list(clearest.values())[:MOST_SHOWN])
    if not METHODS[method].directed:
        table["pair"] = table.source + " – " + table.target
    table = table[["method", "subject", "condition", "pair", "source", "target", METHODS[method].effect, "verdict"]]
    return table.merge(group[["condition", "source", "target", "effect", "low", "high", "q"]], how="left")


def draw(table: pd.DataFrame, spec: Spec) -> Figure:
    from boldflow.plotting.subjects import plot_subjects

    group = table.drop_duplicates(["condition", "pair"]).drop(columns="subject")
    pairs = table[["source", "target"]].drop_duplicates().to_numpy().tolist()
    return plot_subjects(table, group, spec["methods"][0], spec["conditions"], pairs)


SUBJECTS = Drawing(
    title="A point for each subject",
    caption="Filled points are significant in the subject alone. Bars are the group's mean and its interval.",
    section="evidence",
    plan=plan,
    table=table,
    draw=draw,
)
