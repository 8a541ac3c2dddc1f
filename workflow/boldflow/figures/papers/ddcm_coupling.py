"""DDCM's coupling between chosen pairs."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from boldflow.figures.drawing import Drawing, Planned, Spec, Studies
from boldflow.figures.papers.pairs import DIRECTIONS, POINTS_NOTE, both_directions, pair_table, plan_pairs
from boldflow.pipeline.figure_plan import chosen_pairs
from boldflow.plotting import style
from boldflow.study.config.analysis import MAIN

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def plan(studies: Studies) -> Planned | None:
    pairs = chosen_pairs(studies[MAIN])
    return plan_pairs(studies[MAIN], pairs["regions"] or pairs["hemispheres"], "ddcm")


def draw(table: pd.DataFrame, spec: Spec) -> Figure:
    both = style.by_direction(table, "value", "value_reverse", DIRECTIONS)
    both["shown"] = both.shown.abs()
    top = 1.05 * np.nanmax([0.1, *both.shown])
    return both_directions(
        both, spec["conditions"], lambda panel: panel.set(ylabel="|A| (coupling a volume)", ylim=(0, top))
    )


DDCM_COUPLING = Drawing(
    title="DDCM coupling",
    caption=f"{POINTS_NOTE} Fits that did not converge are left out.",
    section="papers",
    plan=plan,
    table=pair_table,
    draw=draw,
    has_claims=True,
)
