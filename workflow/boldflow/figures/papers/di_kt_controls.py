"""The published estimator on series whose driver is known."""

from __future__ import annotations

from typing import TYPE_CHECKING

import pandas as pd

from boldflow.figures.drawing import Drawing, Planned, Spec, Studies
from boldflow.figures.papers.simulations import GAMMA_NOTE, draws_table, ribbon, who_is_named
from boldflow.pipeline.figure_plan import simulation_files
from boldflow.plotting import style
from boldflow.plotting.style import colour
from boldflow.study.config.analysis import MAIN

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def plan(studies: Studies) -> Planned | None:
    files = simulation_files(studies[MAIN], "controls")
    spec = {"synthetic": True, "claims": True, "methods": ["di_kt", "di"]}
    return Planned({"simulations": files}, spec) if files else None


def draw(table: pd.DataFrame, spec: Spec) -> Figure:
    figure, axes = style.panels(2, 2, 3.5, 2.1)
    columns = [
        ("unrelated", "amplitude", "nobody drives", "amplitude of y against x"),
        ("lagged", "lag", "one follows the other", "volumes by which x leads"),
    ]
    for (gamma, named), (stage, by, truth, label) in zip(axes.T, columns):
        rows = table[table.stage == stage]
        of_reading = rows[rows.reading == spec["reading"]]
        ribbon(gamma, of_reading.net, of_reading[by], colour(0), "")
        style.gamma_axis(gamma)
        who_is_named(named, rows[rows.method == "di"], by)
        for panel, method in ((gamma, "as published (di_kt)"), (named, "calibrated (di)")):
            panel.set(title=f"{truth}: {method}", xlabel=label, xscale="log" if by == "amplitude" else "linear")
            panel.set_xticks(sorted(rows[by].unique()), [f"{value:g}" for value in sorted(rows[by].unique())])
            panel.minorticks_off()
    named.legend()
    return figure


DI_KT_CONTROLS = Drawing(
    title="The printed estimator follows amplitude, and cannot see a lag",
    caption="Left: unrelated series, of which y is scaled. Right: y is a noisy copy of x, shifted in time. "
    f"{GAMMA_NOTE}",
    section="papers",
    plan=plan,
    table=draws_table,
    draw=draw,
    has_claims=True,
)
