"""Maps on the cortex."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection

from boldflow.core.arrays import Array
from boldflow.io.meshes import Mesh
from boldflow.io.neighbours import coordinates
from boldflow.io.places import LEFT, RIGHT
from boldflow.io.surfaces import SurfaceGrid

AMBIENT_LIGHT = 0.6
CORTEX_GREY = 0.85
_SIDES = {LEFT: ("left", -1), RIGHT: ("right", 1)}  # with the sign of x from which each is seen laterally


def panel_count(grid: SurfaceGrid, meshes: dict[str, Mesh]) -> int:
    return len(grid.places.meshes) * (2 if meshes else 1) + bool(grid.subcortex)


def on_cortex(
    axes: Sequence[Axes], values: Array, opacity: Array, grid: SurfaceGrid, meshes: dict[str, Mesh], scale: Any
) -> None:
    """Each hemisphere from both sides, and the subcortex from above. `scale` is matplotlib's ScalarMappable.

    Without meshes the values are drawn by the number of their vertex.
    """
    panels, colours = iter(axes), scale.to_rgba(values)
    colours = opacity[:, None] * colours[:, :3] + (1 - opacity[:, None]) * CORTEX_GREY
    for side, size in grid.places.meshes.items():
        (vertices, columns), (name, outside) = grid.places.parts[side], _SIDES.get(side, (side, 1))
        if not meshes:
            panel = next(panels)
            panel.scatter(vertices, values[columns], 2, colours[columns], linewidths=0, rasterized=True)
            panel.set(xlabel=f"{name} vertex", ylim=(1.05 * scale.norm.vmin, 1.05 * max(scale.norm.vmax, values.max())))
            continue
        painted = np.full((size, 3), CORTEX_GREY)
        painted[vertices] = colours[columns]
        for view, towards in (("lateral", outside), ("medial", -outside)):
            _hemisphere(panel := next(panels), meshes[side], painted, towards)
            panel.text(0.5, 0, f"{name}, {view}", ha="center", va="top", transform=panel.transAxes)
    if subcortex := grid.subcortex:
        strongest_last = subcortex.columns[np.argsort(np.abs(values * opacity)[subcortex.columns], kind="stable")]
        x, y, _ = coordinates(grid, {})[strongest_last].T
        panel = next(panels)
        panel.scatter(x, y, 6, colours[strongest_last], marker="s", linewidths=0, rasterized=True)
        panel.set(xlabel="subcortex, x (mm)", ylabel="y (mm)", aspect="equal")


def _hemisphere(axes: Axes, mesh: Mesh, colours: Array, towards: int) -> None:
    """Seen along x, with the far triangles painted first. nilearn's 3-D axes take seconds for each view."""
    corners, normals = mesh.points[mesh.triangles], mesh.normals()
    facing = np.abs(normals[:, 0]) / np.maximum(np.linalg.norm(normals, axis=1), 1e-12)
    shaded = colours[mesh.triangles].mean(axis=1) * (AMBIENT_LIGHT + (1 - AMBIENT_LIGHT) * facing[:, None])
    order = np.argsort(towards * corners[:, :, 0].mean(axis=1), kind="stable")
    flat = corners[order, :, 1:] * [towards, 1]
    look = {"facecolors": shaded[order].clip(0, 1), "linewidths": 0, "antialiased": False, "rasterized": True}
    axes.add_collection(PolyCollection(flat, **look))  # type: ignore[arg-type]
    axes.autoscale_view()
    axes.set_aspect("equal")
    axes.set_axis_off()
