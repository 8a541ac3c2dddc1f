"""What the figures of a study's chosen pairs share."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING

import pandas as pd

from boldflow.figures.drawing import Planned, Sources, Spec
from boldflow.figures.rows import joined, pair_estimates, visits_note
from boldflow.io.output import read_table
from boldflow.pipeline.figure_plan import study_facts
from boldflow.pipeline.studies import StudyFiles
from boldflow.plotting import style
from boldflow.plotting.style import short

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

DIRECTIONS = ["along the arrow", "against it"]
POINTS_NOTE = "A point is a subject, and a bar the median."
VISITS_NOTE = "Each point is one person, over all their visits; a p is the largest of the visits'."


def plan_pairs(study: StudyFiles, pairs: list[tuple[str, str]], *methods: str) -> Planned | None:
    """Needs any of the methods. For di_kt the source is the table of its readings."""
    if not pairs or not set(methods) & set(study.methods):
        return None
    sources = {"estimates": study.estimates(*(method for method in methods if method != "di_kt"))}
    if "di_kt" in methods and "di_kt" in study.methods:
        sources["readings"] = [study.table("di_kt_readings")]
    return Planned(sources, study_facts(study, pairs=pairs) | visits_note(study, VISITS_NOTE))


def pair_table(sources: Sources, spec: Spec) -> pd.DataFrame:
    pairs = spec.get("pairs", [])
    named = pd.DataFrame(pairs, columns=["source", "target"])
    readings = [read_table(path).merge(named) for path in sources.get("readings", [])]
    return joined([*readings, pair_estimates(sources.get("estimates", []), pairs)])


def panel_width(table: pd.DataFrame) -> float:
    return max(3.4, 0.85 * table.pair.nunique() + 0.7)


def both_directions(both: pd.DataFrame, conditions: list[str], finish: Callable[[Axes], object]) -> Figure:
    figure, axes = style.wrapped(len(conditions), 2, panel_width(both), 2.8)
    for panel, condition in zip(axes, conditions):
        style.strips(panel, both[both.condition == condition], "pair", "shown", "direction", DIRECTIONS)
        panel.set_title(short(condition) if len(conditions) > 1 else "")
        finish(panel)
    style.legend(figure, DIRECTIONS)
    return figure
