"""Directed information on Sets I and II: the DI paper's Fig. 1."""

from __future__ import annotations

from typing import TYPE_CHECKING

import pandas as pd

from boldflow.figures.drawing import Drawing, Planned, Spec, Studies
from boldflow.figures.papers.simulations import (
    GAMMA_NOTE,
    draws_table,
    plan_scenarios,
    ribbon,
    shown_readings,
    terms_layer,
    who_is_named,
)
from boldflow.pipeline.figure_plan import simulation_files
from boldflow.plotting import style
from boldflow.plotting.style import colour, short
from boldflow.study.config.analysis import MAIN

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def plan(studies: Studies) -> Planned | None:
    if planned := plan_scenarios(studies, ["linear", "threshold"], ["di_kt", "di"]):
        planned.sources["terms"] = simulation_files(studies[MAIN], "linear", "threshold", table="terms")
    return planned


def draw(table: pd.DataFrame, spec: Spec) -> Figure:
    table = table[table.scenario.isin(table.drop_duplicates("kind").scenario)]
    figure, axes = style.panels(table.scenario.nunique(), 3, 2.7, 2.15)
    for (sums, gamma, named), (scenario, rows) in zip(axes, table.groupby("scenario", sort=False)):
        terms = spec["terms"][spec["terms"].scenario == scenario]
        for index, (column, label) in enumerate(
            {"lagged": "lagged x → y", "reverse": "lagged y → x", "same_time": "same time"}.items()
        ):
            sums.plot(terms.volume, terms[column], color=colour(index), label=label)
        sums.plot(
            terms.volume, terms.lagged + terms.reverse + terms.same_time, color=style.INK, label="mutual information"
        )
        sums.set(
            title=f"{short(scenario)}: eq 19 at {terms.snr_db.iloc[0]:g} dB",
            xlabel="volume",
            ylabel="running sum (bits)",
        )

        for index, (reading, label) in enumerate(shown_readings(spec).items()):
            of_reading = rows[rows.reading == reading]
            ribbon(gamma, of_reading.net, of_reading.snr_db, colour(index), label)
        style.gamma_axis(gamma)
        gamma.set_title("as published (di_kt)")

        who_is_named(named, rows[rows.method == "di"], "snr_db")
        named.set(title="calibrated (di)", xlabel="SNR (dB)")
    for panel in axes[-1]:
        panel.legend(loc="upper center", bbox_to_anchor=(0.45, -0.27), ncols=2, columnspacing=1, handlelength=1.2)
    return figure


SIMULATED_DI = Drawing(
    title="Directed information on Sets I and II",
    caption="Left: the running sums of eq 19, averaged over draws. Middle: γ, with the median and the middle 80% of "
    f"draws. {GAMMA_NOTE} Right: how often calibrated DI names each side. Only the first scenario of each set "
    "is drawn.",
    section="papers",
    plan=plan,
    table=draws_table,
    draw=draw,
    layers=terms_layer,
    has_claims=True,
)
