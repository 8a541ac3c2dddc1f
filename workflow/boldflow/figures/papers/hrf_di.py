"""Directed information through the DI paper's haemodynamic responses."""

from __future__ import annotations

from typing import TYPE_CHECKING

import pandas as pd

from boldflow.figures.drawing import Drawing, Planned, Spec, Studies
from boldflow.figures.papers.simulations import GAMMA_NOTE, draws_table, plan_scenarios, shown_readings
from boldflow.plotting import style

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def plan(studies: Studies) -> Planned | None:
    return plan_scenarios(studies, ["sawtooth"], ["di_kt", "di"])


def draw(table: pd.DataFrame, spec: Spec) -> Figure:
    figure, ((gamma,), (net,)) = style.panels(2, 1, max(7.2, 0.75 * table.scenario.nunique()), 2.3)
    style.strips(gamma, table[table.method == "di_kt"], "scenario", "net", "reading", list(shown_readings(spec)))
    style.gamma_axis(gamma)
    gamma.set_title("as published (di_kt)")
    style.strips(net, table[table.method == "di"], "scenario", "net")
    style.net_axis(net)
    net.set_title("calibrated (di)")
    style.legend(figure, [f"di_kt: {label}" for label in shown_readings(spec).values()])
    return figure


HRF_DI = Drawing(
    title="Directed information through haemodynamic responses",
    caption=f"A point is a draw, and a bar the median. x drives y in every case. {GAMMA_NOTE}",
    section="papers",
    plan=plan,
    table=draws_table,
    draw=draw,
    has_claims=True,
)
