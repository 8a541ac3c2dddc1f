"""The answer of any study: arrows, matrices, and a point for each subject."""

from itertools import product
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import FancyArrowPatch

from boldflow.estimators import METHODS
from boldflow.figures import style
from boldflow.figures.style import colour, short

ALL_NAMED_UP_TO = 16
MOST_CONDITIONS = 6


def network(table: pd.DataFrame, spec: dict[str, Any]) -> Figure:
    cells = list(product(spec["methods"], spec["conditions"][:MOST_CONDITIONS]))
    small = len(spec["regions"]) <= ALL_NAMED_UP_TO
    columns = 2 if not small or len(cells) == 4 or len(spec["conditions"]) == 2 else 3
    figure, axes = style.wrapped(len(cells), columns, *((3.4, 2.7) if small else (4.6, 4.4)))
    for panel, (method, condition) in zip(axes, cells):
        rows = table[(table.method == method) & (table.condition == condition)]
        if not small and (rows.verdict == "drives").any():
            rows = rows[rows.verdict == "drives"]
        named = {*rows.source, *rows.target}
        _circle(panel, rows, [region for region in spec["regions"] if small or region in named])
        title = method + (f", {short(condition)}" if len(spec["conditions"]) > 1 else "")
        panel.set_title(title if (rows.verdict == "drives").any() else f"{title}: no arrow")
    return figure


def _circle(axes: Axes, rows: pd.DataFrame, regions: list[str]) -> None:
    angles = np.pi / 2 + 2 * np.pi * (np.arange(len(regions)) + 0.5) / max(len(regions), 1)
    place = dict(zip(regions, np.column_stack([np.cos(angles), np.sin(angles)])))
    crowded = len(regions) > 12
    for name, (x, y) in place.items():
        turned = {"rotation": np.degrees(np.arctan(y / (x or 1e-9))), "rotation_mode": "anchor"} if crowded else {}
        side = "center" if abs(x) < 0.1 and not crowded else "left" if x > 0 else "right"
        reach = 1.07 if crowded else 1.17
        axes.text(reach * x, reach * y, short(name, 18), ha=side, va="center", fontsize=7 if crowded else 9, **turned)
        axes.plot(x, y, "o", color=style.INK, markersize=3 if crowded else 6)
    strongest = max(rows.effect[rows.verdict == "drives"].abs().max(), 1e-12)
    for row in rows.itertuples():
        look: dict[str, Any] = {"arrowstyle": "-", "color": "#C4C4C4", "linewidth": 0.7, "zorder": 1}
        if row.verdict == "drives":
            look = {
                "arrowstyle": "-|>",
                "color": colour(0),
                "linewidth": 0.9 + 1.6 * abs(row.effect) / strongest,
                "zorder": 2,
            }
        start, end = place[row.source], place[row.target]
        # Bent towards the centre, so that neighbours' arrows stay in sight.
        bend = 0.25 * np.sign(start[1] * end[0] - start[0] * end[1]) * (1 + start @ end) if crowded else 0
        axes.add_patch(
            FancyArrowPatch(
                start, end, connectionstyle=f"arc3,rad={bend}", mutation_scale=13, shrinkA=5, shrinkB=5, **look
            )
        )
    axes.set(xlim=(-1.75, 1.75), ylim=(-1.6, 1.6) if crowded else (-1.35, 1.35), aspect="equal")
    axes.axis("off")


def matrices(table: pd.DataFrame, spec: dict[str, Any]) -> Figure:
    conditions = spec["conditions"][:MOST_CONDITIONS]
    cells = list(product(spec["methods"], conditions))
    columns = len(conditions) if len(conditions) > 2 else 4 if len(conditions) == 2 or len(cells) in (4, 7, 8) else 3
    size = 2.5 if len(spec["regions"]) <= 10 else 3.2
    figure, axes = style.wrapped(len(cells), columns, size + 0.2, size - 0.2)
    for panel, (method, condition) in zip(axes, cells):
        own, about = table[table.method == method], METHODS[method]
        named = set(own.source)
        regions = [region for region in spec["regions"] if region in named]
        rows = own[own.condition == condition].set_index(["source", "target"])
        effect, verdict = (
            rows[column].unstack().reindex(index=regions, columns=regions) for column in ("effect", "verdict")
        )
        limit = np.nanmax([1e-9, own.effect.abs().max()])
        panel.set_facecolor("#F0F0F0")
        image = panel.imshow(
            effect.to_numpy(dtype=float), cmap="RdBu_r", vmin=-limit, vmax=limit, interpolation="nearest"
        )
        figure.colorbar(image, shrink=0.75, label=about.effect_unit)
        if about.directed or len(regions) <= 30:
            source, target = np.nonzero((verdict == ("drives" if about.directed else "linked")).to_numpy())
            panel.scatter(
                target,
                source,
                min(14, 1500 / len(regions) ** 2 + 0.3),
                "black",
                edgecolors="white",
                linewidths=0.5 * (len(regions) <= 30),
            )
        step = -(-len(regions) // 16)
        ticks, labels = range(0, len(regions), step), [short(region, 14) for region in regions[::step]]
        panel.set_xticks(ticks, labels, rotation=90, fontsize=6.5)
        panel.set_yticks(ticks, labels, fontsize=6.5)
        panel.set(title=method + (f", {short(condition)}" if len(conditions) > 1 else ""))
        panel.set(**({"xlabel": "target", "ylabel": "source"} if about.directed else {}))
    return figure


def subjects(table: pd.DataFrame, spec: dict[str, Any]) -> Figure:
    about, conditions, pairs = METHODS[spec["methods"][0]], spec["conditions"], list(table.pair.unique())
    figure, ((axes,),) = style.panels(1, 1, 6.8, 0.9 + len(pairs) * (0.14 + 0.13 * len(conditions)))
    height = 0.8 / len(conditions)
    for (pair, condition), rows in table.groupby(["pair", "condition"], sort=False):
        index = conditions.index(condition)
        centre = pairs.index(pair) - 0.4 + (index + 0.5) * height
        own = rows.verdict.isin(["drives", "follows"] if about.directed else ["linked"])
        faces = np.where(own, colour(index), "white")
        axes.scatter(
            rows[about.effect],
            centre + 0.7 * height * style.jitter(len(rows)),
            14 if len(rows) < 50 else 5,
            facecolors=faces,
            edgecolors=colour(index),
            linewidths=0.6,
            alpha=0.8,
        )
        axes.plot([rows.low.iloc[0], rows.high.iloc[0]], [centre] * 2, color=style.INK, solid_capstyle="butt")
        if len(rows) > 1:  # one subject's mean would only hide its point
            axes.plot(rows.effect.iloc[0], centre, "|", color=style.INK, markersize=8, markeredgewidth=1.4)
    axes.axvline(0, color=style.GREY, linewidth=0.7, zorder=0)
    axes.set_yticks(range(len(pairs)), [short(pair, 44) for pair in pairs])
    meaning = "; above 0 the first region leads" if about.directed else ""
    axes.set(
        xlabel=f"{spec['methods'][0]}: {about.effect} ({about.effect_unit}){meaning}", ylim=(len(pairs) - 0.4, -0.6)
    )
    if len(conditions) > 1:
        style.legend(figure, conditions)
    return figure
