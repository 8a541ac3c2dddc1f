"""Granger causality through the DI paper's haemodynamic responses."""

from __future__ import annotations

from typing import TYPE_CHECKING

import pandas as pd

from boldflow.figures.drawing import Drawing, Planned, Spec, Studies
from boldflow.figures.papers.simulations import DIRECTIONS, draws_table, plan_scenarios
from boldflow.plotting import style

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def plan(studies: Studies) -> Planned | None:
    return plan_scenarios(studies, ["sawtooth"], ["granger"])


def draw(table: pd.DataFrame, spec: Spec) -> Figure:
    figure, ((axes,),) = style.panels(1, 1, max(7.2, 0.75 * table.scenario.nunique()), 2.8)
    both = style.by_direction(table, "p", "p_reverse", DIRECTIONS)
    style.strips(axes, both.assign(shown=style.evidence(both.shown)), "scenario", "shown", "direction", DIRECTIONS)
    style.evidence_axis(axes)
    style.legend(figure, DIRECTIONS)
    return figure


HRF_GRANGER = Drawing(
    title="Granger causality through haemodynamic responses",
    caption="A point is a draw, and a bar the median. x drives y in every case.",
    section="papers",
    plan=plan,
    table=draws_table,
    draw=draw,
    has_claims=True,
)
