"""Statistical maps over anatomy."""

from collections.abc import Iterable

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import ListedColormap

from boldflow.core.arrays import Array
from boldflow.core.errors import InputError
from boldflow.plotting import style
from boldflow.plotting.canvas import Canvas, Drawn, GivenAxes
from boldflow.plotting.slices import show, upright, views_of

OUTLINE_STEPS = 6  # a voxel


@style.house_style()
def plot_map(statistic: Array, background: Array, affine: Array, label: str = "", *, ax: GivenAxes = None) -> Drawn:
    """Draw a map's positive values over an image of the brain, in three slices through its peak.

    Parameters
    ----------
    statistic : array of shape (x, y, z)
        Set what should not show to zero.
    background : array of shape (x, y, z)
        Such as ``activation/sub-<id>_mean.nii.gz``, on the same grid.
    affine : array of shape (4, 4)
        From voxels to millimetres.
    label : str
        Of the colour bar.
    ax : Axes or sequence of Axes, optional
        Where to draw, with one for each slice: three, or one for an image that is a single slice.

    Returns
    -------
    matplotlib.figure.Figure or Axes
        A new figure, or else `ax`.
    """
    if np.ndim(statistic) != 3 or np.shape(statistic) != np.shape(background):
        raise InputError(f"expected two 3-D arrays of one shape, got {np.shape(statistic)} and {np.shape(background)}")
    views = views_of(upright(statistic, affine)[0].shape, (2, 1, 0))
    canvas = Canvas(ax, len(views), lambda: style.panels(1, len(views), 2.2, 2.0))
    over_anatomy(canvas.panels, views, statistic, background, affine, label)
    return canvas.finish()


def over_anatomy(
    axes: Iterable[Axes], views: list[int], statistic: Array, background: Array, affine: Array, label: str
) -> None:
    (shown, extents), (anatomy, _) = upright(np.nan_to_num(statistic), affine), upright(background, affine)
    peak = np.unravel_index(shown.argmax(), shown.shape) if shown.max() > 0 else np.array(shown.shape) // 2
    for panel, along in zip(axes, views):
        show(
            panel, anatomy.take(peak[along], along), extents, along, cmap="gray", vmax=1.3 * np.percentile(anatomy, 99)
        )
        found = np.ma.masked_less_equal(shown.take(peak[along], along), 0)
        image = show(panel, found, extents, along, cmap="plasma", vmin=0, vmax=max(shown.max(), 1e-3))
    panel.figure.colorbar(image, ax=panel, shrink=0.7, label=label)


def in_slices(axes: Iterable[Axes], views: list[int], *layers: Array, affine: Array, scale: ScalarMappable) -> None:
    """A signed map through its peak. `layers` are its values, their opacity, and the voxels to outline."""
    (values, extents), (opacity, _), (outlined, _) = (upright(layer, affine) for layer in layers)
    peak = np.unravel_index(np.abs(values * (outlined if outlined.any() else 1)).argmax(), values.shape)
    for panel, along in zip(axes, views):
        plane, shown, marked = (layer.take(peak[along], along) for layer in (values, opacity, outlined))
        show(panel, 1.0 * (plane != 0), extents, along, cmap=ListedColormap(["white", style.BAND]), vmin=0, vmax=1)
        image = show(panel, plane, extents, along, cmap=scale.cmap, norm=scale.norm, alpha=shown.T)
        if marked.any():
            # Finer than the voxels, so that the line follows their edges.
            fine = np.kron(marked.T, np.ones((OUTLINE_STEPS, OUTLINE_STEPS)))
            panel.contour(fine, [0.5], colors=style.INK, linewidths=0.5, origin="lower", extent=image.get_extent())
