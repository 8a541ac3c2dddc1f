"""Gaussian smoothing along the cortex, and within each of CIFTI's subcortical structures.

Weights follow paths through vertices that have a signal, so nothing crosses a sulcus, the medial wall or the midline.
"""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import nibabel
import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import dijkstra
from scipy.spatial import KDTree

from boldflow.core.arrays import Array
from boldflow.core.errors import InputError
from boldflow.io.meshes import Mesh, read_meshes, require_fit
from boldflow.io.surfaces import Subcortex, SurfaceScan, has_signal

FWHM_IN_SIGMAS = np.sqrt(8 * np.log(2))
REACH_IN_SIGMAS = 4.0
MOST_NEIGHBOURS = 120  # a wider kernel is made of several passes, so that memory does not grow with its width
SOURCES_AT_ONCE = 256


class Kernel(NamedTuple):
    columns: Array  # of the scan
    weights: Any  # sparse, with rows that sum to 1
    passes: int


def surface_chunks(scan: SurfaceScan, smoothing_mm: float, mesh: Sequence[str]) -> Iterator[Array]:
    """The scan a few volumes at a time, each chunk as (places, volumes). Gaps stay gaps."""
    if not smoothing_mm:
        yield from scan.chunks()
        return
    if scan.places.meshes and not mesh:
        raise InputError(f"{scan.path}: smoothing a surface needs its `mesh`")
    meshes, kernels = read_meshes(mesh), None
    require_fit(meshes, scan.places, " and ".join(mesh), scan.path)
    for chunk in scan.chunks():
        if kernels is None:
            usable = has_signal(chunk)
            kernels = [
                _kernel(meshes[side], vertices[usable[columns]], columns[usable[columns]], smoothing_mm)
                for side, (vertices, columns) in scan.places.parts.items()
                if side in scan.places.meshes and usable[columns].any()
            ]
        gaps = ~np.isfinite(chunk)
        chunk[gaps] = 0
        for columns, weights, passes in kernels:
            values = chunk[columns]
            for _ in range(passes):
                values = weights @ values
            chunk[columns] = values
        if subcortex := scan.grid.subcortex:
            _smooth_structures(chunk, subcortex, usable, smoothing_mm)
        chunk[gaps] = np.nan
        yield chunk


def _smooth_structures(chunk: Array, subcortex: Subcortex, usable: Array, smoothing_mm: float) -> None:
    """In place. Each is divided by its smoothed mask, so that its rim is not darkened."""
    from nilearn.image import smooth_img

    for structure in np.unique(subcortex.structures[usable[subcortex.columns]]):
        members = (subcortex.structures == structure) & usable[subcortex.columns]
        columns, indices = subcortex.columns[members], subcortex.indices[members]
        # nilearn mirrors an image at its edges, so the box has an empty margin.
        reach = REACH_IN_SIGMAS * smoothing_mm / FWHM_IN_SIGMAS
        margin = np.ceil(reach / 2 / nibabel.affines.voxel_sizes(subcortex.affine)).astype(int)
        indices = indices - indices.min(axis=0) + margin
        box = np.zeros((*(indices.max(axis=0) + 1 + margin), chunk.shape[1] + 1), dtype=np.float32)
        box[tuple(indices.T)] = np.column_stack([chunk[columns], np.ones(len(columns))])
        smooth = np.asarray(smooth_img(nibabel.Nifti1Image(box, subcortex.affine), smoothing_mm).dataobj)
        values = smooth[tuple(indices.T)]
        chunk[columns] = values[:, :-1] / values[:, -1:]


def _kernel(mesh: Mesh, vertices: Array, columns: Array, smoothing_mm: float) -> Kernel:
    """A vertex weighs by its area, so that a dense patch of the mesh counts no more than a sparse one."""
    areas, sigma = mesh.vertex_areas(), smoothing_mm / FWHM_IN_SIGMAS
    neighbours = min(np.pi * (REACH_IN_SIGMAS * sigma) ** 2 / areas.mean(), len(areas))
    passes = int(np.ceil(neighbours / MOST_NEIGHBOURS))
    sigma /= np.sqrt(passes)
    reach, points = REACH_IN_SIGMAS * sigma, mesh.points[vertices]
    areas, steps = np.maximum(areas[vertices], 1e-6 * areas.mean()), _steps(mesh, vertices)
    # The tree's order keeps sources close together, and no path is shorter than the straight line.
    tree, rows = KDTree(points), []
    for sources in np.array_split(tree.indices, -(-len(points) // SOURCES_AT_ONCE)):
        near = np.unique(np.concatenate(tree.query_ball_point(points[sources], reach)))
        distances = dijkstra(steps[near][:, near], False, np.searchsorted(near, sources), limit=reach)
        weights = np.exp(-0.5 * (distances / sigma) ** 2) * areas[near]
        part = sparse.csr_array((weights / weights.sum(axis=1, keepdims=True)).astype(np.float32))
        targets = near.astype(np.int32)[part.indices]
        rows.append(sparse.csr_array((part.data, targets, part.indptr), (len(sources), len(points))))
    return Kernel(columns, sparse.vstack(rows, format="csr")[np.argsort(tree.indices)], passes)


def _steps(mesh: Mesh, vertices: Array) -> Any:
    """Distances between these vertices, along edges and across pairs of triangles.

    Paths along edges alone zigzag, which would narrow the kernel by a tenth.
    """
    edges = mesh.edges()
    edges[:, :2].sort(axis=1)
    edges = edges[np.lexsort(edges[:, :2].T)]
    start, end, corner = mesh.points[edges.T]
    lengths = np.maximum(np.linalg.norm(end - start, axis=1), 1e-9)
    along = np.sum((corner - start) * (end - start), axis=1) / lengths
    height = np.linalg.norm(np.cross(corner - start, end - start), axis=1) / lengths
    # Two triangles that share an edge are unfolded. The line between their far corners counts if it crosses that edge.
    one = np.flatnonzero((edges[1:, :2] == edges[:-1, :2]).all(axis=1) & np.isin(edges[1:, :2], vertices).all(axis=1))
    width, shift = height[one] + height[one + 1], along[one + 1] - along[one]
    crossing = along[one] + shift * height[one] / np.maximum(width, 1e-9)
    within = (crossing > 0) & (crossing < lengths[one])
    pairs = np.vstack([edges[:, :2], np.sort(np.column_stack([edges[one, 2], edges[one + 1, 2]])[within], axis=1)])
    first = np.unique(pairs @ [len(mesh.points), 1], return_index=True)[1]
    distances = np.append(lengths, np.hypot(width, shift)[within])[first]
    return sparse.csr_array((distances, tuple(pairs[first].T.astype(np.int32))), (len(mesh.points),) * 2)[vertices][
        :, vertices
    ]
