"""Each held-out subject's predicted score against the observed one."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from boldflow.figures.drawing import Drawing, Planned, Sources, Spec, Studies
from boldflow.io.output import read_table
from boldflow.pipeline.figure_plan import study_facts
from boldflow.plotting import style

if TYPE_CHECKING:
    from matplotlib.figure import Figure

COLUMNS = 3


def plan(studies: Studies) -> Planned | None:
    for study in studies.values():
        if samples := study.plan.predicted:
            adjusted = [name for name, sample in samples.items() if sample.sites or sample.confounds]
            tables = [study.table("prediction"), study.table("predicted_scores")]
            return Planned({"tables": tables}, study_facts(study, adjusted=adjusted))
    return None


def table(sources: Sources, spec: Spec) -> pd.DataFrame:
    summary, people = map(read_table, sources["tables"])
    return people.merge(summary[["name", "score_column", "effect", "p"]])


def draw(table: pd.DataFrame, spec: Spec) -> Figure:
    figure, panels = style.wrapped(table["name"].nunique(), COLUMNS, 3.0, 2.8)
    sites = sorted(set(table.site) - {""})
    sites = sites if len(sites) <= len(style.COLOURS) else []
    for axes, (name, rows) in zip(panels, table.groupby("name", sort=False)):
        observed, predicted, first = rows.observed_adjusted, rows.predicted_adjusted, rows.iloc[0]
        colours = [style.colour(sites.index(site)) if site in sites else style.INK for site in rows.site]
        axes.scatter(observed, predicted, s=16, c=colours, alpha=0.75, linewidths=0)
        if np.ptp(observed):
            ends = [observed.min(), observed.max()]
            axes.plot(ends, np.polyval(np.polyfit(observed, predicted, 1), ends), color=style.GREY)
        score = style.short(first.score_column) + ", adjusted" * (name in spec["adjusted"])
        title = f"{style.short(name, 20)}: r = {first.effect:z.2f}, p = {first.p:.2g}".replace("= -", "= −")
        axes.set(xlabel=f"observed {score}", ylabel=f"predicted {score}", title=title)
    if sites:
        style.legend(figure, [f"site {site}" for site in sites])
    return figure


PREDICTED_SCORES = Drawing(
    title="Predicted and observed scores",
    caption="A point is a held-out subject, and the line is fitted to the points. A prediction is shown as what the "
    "features add to the mean score. Adjusted scores are freed of the sites and confounds.",
    section="prediction",
    plan=plan,
    table=table,
    draw=draw,
)
