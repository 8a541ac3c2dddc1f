"""The GLM's and the Granger maps over anatomy."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from boldflow.core.arrays import Array
from boldflow.figures.drawing import Drawing, Planned, Sources, Spec, Studies
from boldflow.io.output import read_table
from boldflow.pipeline.figure_plan import study_facts
from boldflow.plotting import style
from boldflow.plotting.style import colour, short
from boldflow.study.config.analysis import MAIN

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def plan(studies: Studies) -> Planned | None:
    study = studies[MAIN]
    if not study.data or not study.contrasts:
        return None
    maps = study.group_maps or study.maps(next(iter(study.subjects)))
    means = [study.mean_image(subject) for subject in list(study.subjects)[: None if study.group_maps else 1]]
    spec = study_facts(study, of_group=bool(study.group_maps), alpha=study.analysis.alpha)
    return Planned({"tables": [study.table("activation")], "maps": maps, "means": means}, spec)


def table(sources: Sources, spec: Spec) -> pd.DataFrame:
    return read_table(sources["tables"][0])


def layers(sources: Sources, spec: Spec) -> Spec:
    from boldflow.io.images import read_volume

    def layer(paths: dict[str, str], name: str) -> Array:
        corrected = read_volume(paths[name + ("ClusterP" if spec["of_group"] else "Q")])[0]
        return read_volume(paths[name])[0] * (corrected <= spec["alpha"])

    maps = {
        contrast: {"GLM": layer(paths, "t"), "Granger": layer(paths, "granger")}
        for contrast, paths in sources["maps"].items()
    }
    means = (read_volume(path)[0] for path in sources["means"])
    anatomy = sum(mean / (np.abs(mean).max() or 1) for mean in means), read_volume(sources["means"][0])[1].affine
    return {"maps": maps, "anatomy": anatomy, "units": ["group t"] * 2 if spec["of_group"] else ["t", "f"]}


def draw(table: pd.DataFrame, spec: Spec) -> Figure:
    """`spec["maps"]` has, by contrast and title, the statistic where it is significant."""
    from boldflow.plotting.maps import over_anatomy
    from boldflow.plotting.slices import upright, views_of

    background, affine = spec["anatomy"]
    views = views_of(upright(background, affine)[0].shape, (2, 0))
    figure, axes = style.panels(len(spec["maps"]), 2 * len(views) + 1, 2.0 if len(views) > 1 else 3.0, 2.1)
    for row, (contrast, maps) in zip(axes, spec["maps"].items()):
        for index, (title, statistic) in enumerate(maps.items()):
            over_anatomy(row[index * len(views) :], views, statistic, background, affine, spec["units"][index])
            row[index * len(views)].set_title(f"{short(contrast, 16)}: {title}")
        ginis = table.loc[table.contrast == contrast, ["gini_glm", "gini_granger"]].to_numpy().T
        row[-1].plot(ginis, "o-", color=colour(0), markersize=3, linewidth=0.6, alpha=0.7)
        row[-1].set_xticks([0, 1], ["GLM", "Granger"])
        row[-1].set(ylabel="Gini index", xlim=(-0.4, 1.4), ylim=(0, 1))
    return figure


ACTIVATION_MAPS = Drawing(
    title="Activation as causality",
    caption="Significant voxels over the mean image, in slices through the peak. Right: each subject's Gini index of "
    "both maps, as shares of variance.",
    section="activation",
    plan=plan,
    table=table,
    draw=draw,
    layers=layers,
    has_claims=True,
)
