"""One subject's picture: the regions on the mean image, their series, and motion."""

from collections.abc import Iterable

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure

from boldflow.core.arrays import Array
from boldflow.plotting import style
from boldflow.plotting.canvas import Canvas, Drawn, GivenAxes
from boldflow.plotting.slices import show, upright, views_of
from boldflow.plotting.style import colour, short

NAMED_UP_TO = 8


def subject_picture(series: pd.DataFrame, displacement: Array, images: tuple[Array, Array, Array] | None) -> Figure:
    """`images` are the mean image, its regions numbered from 1 in the order of the series, and the affine."""
    figure = Figure(figsize=(9.5, 4.4 if images else 2.5), layout="constrained")
    if images:
        mean, labels, affine = images
        planes, (above, below) = _planes(upright(labels, affine)[0]), np.ravel(figure.subfigures(2, 1))  # type: ignore[arg-type]
        _draw_regions(above.subplots(1, len(planes), squeeze=False)[0], planes, mean, labels, affine, series.columns)
    top, bottom = (below if images else figure).subplots(2, 1, sharex=True, height_ratios=[3, 1])
    _draw_series(top, bottom, series, displacement)
    return figure


def plot_regions(
    mean: Array, labels: Array, affine: Array, names: list[str] | None = None, *, ax: GivenAxes = None
) -> Drawn:
    """Draw regions on a mean image, to check the registration.

    Parameters
    ----------
    mean : array of shape (x, y, z)
    labels : array of shape (x, y, z)
        The regions, numbered from 1.
    affine : array of shape (4, 4)
        From voxels to millimetres.
    names : list of str, optional
        One for each number.
    ax : Axes or sequence of Axes, optional
        Where to draw, with one for each slice. Up to eight regions get a slice each; more share six slices.

    Returns
    -------
    matplotlib.figure.Figure or Axes
        A new figure, or else `ax`.
    """
    with style.house_style():
        planes = _planes(upright(labels, affine)[0])
        canvas = Canvas(ax, len(planes), lambda: style.panels(1, len(planes), 1.6, 1.8))
        _draw_regions(canvas.panels, planes, mean, labels, affine, pd.Index(names or range(1, int(labels.max()) + 1)))
    return canvas.finish()


def _planes(labels: Array) -> list[tuple[int, int, int]]:
    """The axis and place of each slice, and the region that it is there for, or 0."""
    present = [int(label) for label in np.unique(labels) if label]
    along = views_of(labels.shape, (2, 1, 0))
    if len(along) == 1 or not present:
        return [(along[0], labels.shape[along[0]] // 2, 0)]
    if labels.max() <= NAMED_UP_TO:
        return [(2, int((labels == label).sum(axis=(0, 1)).argmax()), label) for label in present]
    places = np.argwhere(labels)
    cuts = [(2, 0.15), (2, 0.4), (2, 0.65), (2, 0.9), (1, 0.5), (0, 0.4)]
    return [(axis, int(np.quantile(places[:, axis], share)), 0) for axis, share in cuts]


def _draw_regions(
    axes: Iterable[Axes], planes: list[tuple[int, int, int]], mean: Array, labels: Array, affine: Array, names: pd.Index
) -> None:
    (mean, extents), (labels, _) = upright(mean, affine), upright(labels, affine)
    palette = ListedColormap(style.COLOURS) if labels.max() <= NAMED_UP_TO else colormaps["tab20"]
    for panel, (along, place, label) in zip(axes, planes):
        shown, (low, high) = labels.take(place, along), extents[along]
        show(panel, mean.take(place, along), extents, along, cmap="gray", vmax=1.2 * np.percentile(mean, 99.5))
        tints = np.ma.masked_where(shown == 0, (shown - 1) % palette.N)
        show(panel, tints, extents, along, cmap=palette, vmin=-0.5, vmax=palette.N - 0.5, alpha=0.65)
        where = f"{'xyz'[along]} = {low + (place + 0.5) * (high - low) / labels.shape[along]:z.0f} mm"
        panel.set_title(f"{short(names[label - 1], 14)}\n{where}" if label else where, fontsize=7.5)
        panel.set_axis_off()
        if along:
            panel.text(0.03, 0.03, "L", color="white", transform=panel.transAxes)


def _draw_series(top: Axes, bottom: Axes, series: pd.DataFrame, displacement: Array) -> None:
    scores = ((series - series.mean()) / series.std()).to_numpy()
    if series.shape[1] <= NAMED_UP_TO:
        for index, trace in enumerate(scores.T):
            top.plot(trace - 5 * index, color=colour(index), linewidth=0.6)
        top.set_yticks(-5 * np.arange(len(scores.T)), [short(name, 16) for name in series])
    else:
        top.imshow(scores.T, aspect="auto", cmap="gray", vmin=-2.5, vmax=2.5, interpolation="nearest")
        top.set_ylabel("region")
    if np.isnan(displacement).all():
        bottom.text(0.5, 0.5, "no motion estimates", transform=bottom.transAxes, ha="center", color=style.GREY)
    else:
        bottom.plot(displacement, color=style.INK, linewidth=0.6)
    bottom.set(xlabel="volume (all runs)", ylabel="FD (mm)", xlim=(0, len(series)), ylim=(0, None))
