"""Granger causality between chosen pairs, as in the DI paper's Figs 3–6."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING

import pandas as pd

from boldflow.figures.drawing import Drawing, Planned, Spec, Studies
from boldflow.figures.papers.pairs import DIRECTIONS, POINTS_NOTE, both_directions, pair_table, plan_pairs
from boldflow.pipeline.figure_plan import chosen_pairs
from boldflow.plotting import style
from boldflow.study.config.analysis import MAIN

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def plan(between: str, studies: Studies) -> Planned | None:
    return plan_pairs(studies[MAIN], chosen_pairs(studies[MAIN])[between], "granger")


def draw(table: pd.DataFrame, spec: Spec) -> Figure:
    both = style.by_direction(table, "p", "p_reverse", DIRECTIONS)
    return both_directions(both.assign(shown=style.evidence(both.shown)), spec["conditions"], style.evidence_axis)


GRANGER_BETWEEN_REGIONS = Drawing(
    title="Granger causality between regions",
    caption=POINTS_NOTE,
    section="papers",
    plan=partial(plan, "regions"),
    table=pair_table,
    draw=draw,
    has_claims=True,
)
GRANGER_BETWEEN_HEMISPHERES = GRANGER_BETWEEN_REGIONS._replace(
    title="Granger causality between hemispheres", plan=partial(plan, "hemispheres")
)
