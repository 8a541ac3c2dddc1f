"""The activation paper's finger tapping, over many cohorts."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from boldflow.figures.drawing import Drawing, Planned, Sources, Spec, Studies
from boldflow.figures.papers.simulations import terms_layer
from boldflow.io.output import read_table
from boldflow.pipeline.figure_plan import simulation_files
from boldflow.plotting import style
from boldflow.plotting.style import colour
from boldflow.study.config.analysis import MAIN

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def plan(studies: Studies) -> Planned | None:
    if not (draws := simulation_files(studies[MAIN], "finger_tapping")):
        return None
    terms = simulation_files(studies[MAIN], "finger_tapping", table="terms")
    return Planned({"tables": draws[:1], "terms": terms}, {"synthetic": True, "claims": True})


def table(sources: Sources, spec: Spec) -> pd.DataFrame:
    return read_table(sources["tables"][0])


def draw(table: pd.DataFrame, spec: Spec) -> Figure:
    figure, ((*panels, ginis),) = style.panels(1, 3, 2.7, 2.3)
    first = spec["terms"].drop_duplicates(["map", "x", "y"])
    for panel, (name, rows), unit in zip(panels, first.groupby("map", sort=False), ("β (% of the signal)", "f")):
        plane = rows.pivot(index="y", columns="x", values="peak")
        panel.set_facecolor(style.BAND)
        image = panel.pcolormesh(
            plane.columns, plane.index, np.ma.masked_equal(plane.to_numpy(), 0), cmap="plasma", vmin=0
        )
        figure.colorbar(image, shrink=0.7, label=unit)
        panel.set(title=name, xlabel="x (mm)", ylabel="y (mm)", aspect="equal")
    ginis.plot(
        table[["gini_glm_kept", "gini_granger_kept"]].to_numpy().T, "o-", color=colour(0), markersize=3, linewidth=0.6
    )
    ginis.set_xticks([0, 1], ["GLM", "Granger"])
    ginis.set(ylabel="Gini index", xlim=(-0.4, 1.4))
    return figure


FINGER_TAPPING = Drawing(
    title="The activation paper's finger tapping",
    caption="The first cohort's group maps where p < 0.001, and both maps' Gini index in each cohort.",
    section="papers",
    plan=plan,
    table=table,
    draw=draw,
    layers=terms_layer,
)
