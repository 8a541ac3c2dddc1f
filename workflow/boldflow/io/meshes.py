"""The meshes that a surface scan's vertices lie on: GIFTI, FreeSurfer's geometry, or fsaverage5 by its name."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

import nibabel
import numpy as np

from boldflow.core import limits
from boldflow.core.arrays import Array
from boldflow.core.errors import InputError
from boldflow.io.gifti import side_of
from boldflow.io.places import LEFT, NAMED_MESH, RIGHT, Places
from boldflow.io.text import reading

_KIND = "a mesh (.surf.gii, or FreeSurfer's geometry)"
_SIDES = {LEFT: "left", RIGHT: "right"}


class Mesh(NamedTuple):
    points: Array  # (vertices, 3), in mm
    triangles: Array  # (triangles, 3)

    def edges(self) -> Array:
        """Each triangle's three, as the two ends and the corner that lies opposite."""
        return np.vstack([np.roll(self.triangles, turn, axis=1) for turn in range(3)])

    def normals(self) -> Array:
        """Of each triangle, with its area as their length."""
        first, second, third = self.points[self.triangles.T]
        return np.cross(second - first, third - first) / 2

    def vertex_areas(self) -> Array:
        thirds = np.repeat(np.linalg.norm(self.normals(), axis=1) / 3, 3)
        return np.bincount(self.triangles.ravel(), thirds, len(self.points))


def read_mesh(path: Path) -> tuple[str, Mesh]:
    """With its hemisphere."""
    declared = ""
    with reading(path, _KIND):
        if path.name.lower().endswith((".gii", ".gii.gz")):
            image: Any = nibabel.load(path)
            arrays = [image.get_arrays_from_intent(intent) for intent in ("pointset", "triangle")]
            if not all(arrays):
                raise InputError(f"{path}: holds no mesh; expected points and triangles, as in a .surf.gii")
            points, triangles = (found[0].data for found in arrays)
            declared = {**image.meta, **arrays[0][0].meta}.get("AnatomicalStructurePrimary", "")
        else:
            points, triangles = nibabel.freesurfer.read_geometry(path)
        limits.enforce(path, len(points), limits.IMAGE_VOXELS, "vertices")
        if points.shape[1:] != (3,) or triangles.shape[1:] != (3,) or not np.isfinite(points).all():
            raise ValueError("it needs three finite coordinates for each vertex, and three corners for each triangle")
        if triangles.min() < 0 or triangles.max() >= len(points):
            raise ValueError("its triangles name vertices that it does not have")
        mesh = Mesh(points.astype(float), triangles.astype(int))
        if not mesh.normals().any():
            raise ValueError("its triangles have no area")
    return side_of(path, declared), mesh


def read_meshes(paths: Sequence[str]) -> dict[str, Mesh]:
    """By hemisphere."""
    if list(paths) != [NAMED_MESH]:
        return dict(read_mesh(Path(path)) for path in paths)
    from nilearn.datasets import load_fsaverage

    pial, white = (load_fsaverage(NAMED_MESH)[name].parts for name in ("pial", "white_matter"))
    return {
        side: Mesh((pial[name].coordinates + white[name].coordinates).astype(float) / 2, pial[name].faces.astype(int))
        for side, name in _SIDES.items()
    }


def require_fit(meshes: dict[str, Mesh], places: Places, mesh_file: object, scan_file: object) -> None:
    for side, vertices in places.meshes.items():
        name = _SIDES.get(side, side)
        if side not in meshes:
            raise InputError(f"{mesh_file}: {scan_file} needs a {name} mesh too; for both hemispheres use {{hemi}}")
        if len(meshes[side].points) != vertices or places.parts[side][0].max() >= vertices:
            raise InputError(
                f"{mesh_file}: the {name} mesh has {len(meshes[side].points)} vertices, but that of {scan_file} has "
                f"{vertices}; give the mesh that the scan was sampled on"
            )
