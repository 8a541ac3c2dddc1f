"""Granger causality on Sets I and II of the DI paper."""

from __future__ import annotations

from typing import TYPE_CHECKING

import pandas as pd

from boldflow.figures.drawing import Drawing, Planned, Spec, Studies
from boldflow.figures.papers.simulations import DIRECTIONS, draws_table, plan_scenarios, ribbon
from boldflow.plotting import style
from boldflow.plotting.style import colour, short

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def plan(studies: Studies) -> Planned | None:
    return plan_scenarios(studies, ["linear", "threshold"], ["granger"])


def draw(table: pd.DataFrame, spec: Spec) -> Figure:
    figure, axes = style.wrapped(table.scenario.nunique(), 3, 2.6, 2.5)
    for panel, (scenario, rows) in zip(axes, table.groupby("scenario", sort=False)):
        for index, column in enumerate(["p", "p_reverse"]):
            ribbon(panel, style.evidence(rows[column]), rows.snr_db, colour(index), DIRECTIONS[index])
        style.evidence_axis(panel)
        panel.set_title(short(scenario))
    style.legend(figure, DIRECTIONS)
    return figure


SIMULATED_GRANGER = Drawing(
    title="Granger causality on Sets I and II",
    caption="The median and the middle 80% of draws, in each direction.",
    section="papers",
    plan=plan,
    table=draws_table,
    draw=draw,
    has_claims=True,
)
