"""One style for all figures, safe for colour-blind readers, and the marks that they share.

Planning a run imports every figure's file, so matplotlib, which is slow to load, is imported only for drawing.
"""

from __future__ import annotations

import warnings
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from boldflow.core.arrays import Array
from boldflow.io.output import atomic

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure
    from matplotlib.lines import Line2D

# Okabe and Ito.
COLOURS = ["#0072B2", "#E69F00", "#009E73", "#CC79A7", "#56B4E9", "#D55E00", "#555555", "#B8A800"]
INK, GREY, BAND = "#222222", "#888888", "#E8E8E8"
LEAST_P = 1e-20
KEY_COLUMNS = 4
LEAST_WIDTH, TITLE_HEIGHT = 5.0, 0.4  # inches
GOLDEN_SECTION = 0.618034  # its multiples fill an interval evenly
CROWDED_ABOVE = 40  # points in a strip
UNDECIDED_GAMMA = 0.1  # up to which Wang et al. (2016) name no driver
_STYLE: dict[Any, Any] = {
    "font.size": 8,
    "axes.titlesize": 8.5,
    "axes.titlelocation": "left",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.linewidth": 0.7,
    "legend.frameon": False,
    "legend.fontsize": 7.5,
    "lines.linewidth": 1.3,
    "pdf.fonttype": 42,
    "text.parse_math": False,  # a region may be called $x$
}


@contextmanager
def house_style() -> Iterator[None]:
    import matplotlib

    with matplotlib.rc_context(_STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        yield


def panels(rows: int, columns: int, width: float, height: float, **options: Any) -> tuple[Figure, Any]:
    """`width` and `height` are a panel's, in inches. The axes always come as a matrix."""
    from boldflow.plotting.styled_figure import StyledFigure

    figure = StyledFigure(
        figsize=(max(columns * width, LEAST_WIDTH), rows * height + TITLE_HEIGHT), layout="constrained"
    )
    return figure, figure.subplots(rows, columns, squeeze=False, **options)


def wrapped(count: int, columns: int, width: float, height: float) -> tuple[Figure, list[Axes]]:
    """`count` panels, in rows of `columns`."""
    figure, axes = panels(-(-count // columns), min(count, columns), width, height)
    for spare in axes.flat[count:]:
        spare.remove()
    return figure, list(axes.flat[:count])


def nothing_to_show() -> Figure:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(LEAST_WIDTH, 1), layout="constrained")
    figure.text(0.5, 0.4, "None of the chosen pairs could be estimated.", ha="center", color=GREY)
    return figure


def save(figure: Figure, title: str, paths: Iterable[str], dpi: int = 200) -> None:
    figure.suptitle(title, x=0.008, ha="left", fontweight="bold", fontsize=10)
    for path in paths:
        with atomic(path) as partial:
            figure.savefig(partial, dpi=dpi, metadata={"CreationDate": None} if path.endswith(".pdf") else None)
        figure.set_layout_engine("none")  # the first format has settled the layout


def short(name: object, most: int = 26) -> str:
    """A name cut in the middle to fit a label."""
    text = " ".join(str(name).split())
    return text if len(text) <= most else f"{text[: most // 2]}…{text[-(most - most // 2 - 1) :]}"


def colour(index: int) -> str:
    return COLOURS[index % len(COLOURS)]


def key_marks(labels: Sequence[object]) -> list[Line2D]:
    from matplotlib.lines import Line2D

    return [
        Line2D([], [], color=colour(index), marker="o", linestyle="", label=short(label, 44))
        for index, label in enumerate(labels)
    ]


def legend(figure: Figure, labels: Sequence[object]) -> None:
    figure.legend(handles=key_marks(labels), loc="outside lower center", ncols=min(len(labels), KEY_COLUMNS))


def jitter(count: int) -> Array:
    """Even offsets within ±0.5, with no randomness."""
    return (np.arange(count) * GOLDEN_SECTION + 0.5) % 1 - 0.5


def strips(
    axes: Axes, table: pd.DataFrame, x: str, y: str, hue: str | None = None, hues: Sequence[object] = ()
) -> None:
    """A point for each row and a bar at the median, by the levels of `x`, side by side for the levels of `hue`."""
    levels, hues = list(table[x].unique()), hues or [None]
    width = 0.8 / len(hues)
    for position, level in enumerate(levels):
        for index, shade in enumerate(hues):
            values = table.loc[(table[x] == level) & (True if hue is None else table[hue] == shade), y].dropna()
            centre = position - 0.4 + (index + 0.5) * width
            crowded = len(values) > CROWDED_ABOVE
            tint = colour(index)
            axes.scatter(
                centre + 0.6 * width * jitter(len(values)),
                values,
                4 if crowded else 12,
                tint,
                alpha=0.5 if crowded else 0.8,
                linewidths=0,
            )
            if len(values) > 2:
                axes.hlines(values.median(), centre - 0.42 * width, centre + 0.42 * width, INK, linewidth=1.3)
    labels = [short(level) for level in levels]
    slanted = sum(map(len, labels)) > 11 * axes.figure.get_figwidth() / axes.get_gridspec().ncols  # type: ignore[union-attr]
    axes.set_xticks(range(len(levels)), labels, rotation=30 * slanted, ha="right" if slanted else "center")
    axes.set_xlim(-0.6, max(len(levels), 1) - 0.4)


def gamma_axis(axes: Axes) -> None:
    axes.axhspan(-UNDECIDED_GAMMA, UNDECIDED_GAMMA, color=BAND, zorder=0)
    axes.set(ylabel="γ", ylim=(-1.05, 1.05))


def net_axis(axes: Axes) -> None:
    axes.axhline(0, color=GREY, linewidth=0.7, zorder=0)
    axes.set_ylabel("net flow (bits)")


def evidence(p: pd.Series) -> pd.Series:
    """−log₁₀ p, capped."""
    return -np.log10(p.clip(lower=LEAST_P))


def by_direction(table: pd.DataFrame, forward: str, reverse: str, names: Sequence[str]) -> pd.DataFrame:
    """Two columns as one, `shown`, with `direction` saying which."""
    return pd.concat(
        [table.assign(shown=table[column], direction=name) for column, name in zip((forward, reverse), names)]
    )


def evidence_axis(axes: Axes) -> None:
    axes.axhline(-np.log10(0.05), color=GREY, linestyle="--", linewidth=0.8)
    axes.annotate(
        "p = 0.05",
        (1, -np.log10(0.05)),
        (2, 0),
        axes.get_yaxis_transform(),
        "offset points",
        va="center",
        color=GREY,
        fontsize=7,
    )
    axes.set(ylabel="−log₁₀ p (capped at 20)", ylim=(-0.4, 20.8))
