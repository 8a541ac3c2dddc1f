"""Where the places of a surface file lie in millimetres, and which of them touch."""

from typing import Any

import nibabel
import numpy as np
from scipy import sparse
from scipy.spatial import KDTree

from boldflow.core.arrays import Array
from boldflow.io.meshes import Mesh
from boldflow.io.surfaces import SurfaceGrid


def coordinates(grid: SurfaceGrid, meshes: dict[str, Mesh]) -> Array:
    """Shape (places, 3). A vertex without a mesh is NaN."""
    points = np.full((grid.size, 3), np.nan)
    for side in meshes.keys() & grid.places.meshes.keys():
        vertices, columns = grid.places.parts[side]
        points[columns] = meshes[side].points[vertices]
    if subcortex := grid.subcortex:
        points[subcortex.columns] = nibabel.affines.apply_affine(subcortex.affine, subcortex.indices)
    return points


def touching(grid: SurfaceGrid, meshes: dict[str, Mesh]) -> Any:
    """A sparse graph of the vertices that share an edge, and the voxels that share a face."""
    pairs = []
    for side, size in grid.places.meshes.items():
        vertices, columns = grid.places.parts[side]
        column_of = np.full(size, -1)
        column_of[vertices] = columns
        ends = column_of[meshes[side].edges()[:, :2]]
        pairs.append(ends[(ends >= 0).all(axis=1)])
    if subcortex := grid.subcortex:
        pairs.append(subcortex.columns[KDTree(subcortex.indices).query_pairs(1, output_type="ndarray")])
    first, second = np.vstack(pairs).T
    return sparse.csr_array((np.ones(len(first)), (first, second)), (grid.size, grid.size))
