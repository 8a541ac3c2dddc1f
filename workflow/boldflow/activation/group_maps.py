"""Group maps: a one-sample t-test, corrected by flipping subjects' signs."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import nibabel
import numpy as np
import pandas as pd
from scipy import ndimage
from scipy.sparse.csgraph import connected_components
from scipy.special import stdtrit

from boldflow.core.arrays import Array
from boldflow.io.images import VoxelGrid
from boldflow.io.maps import Grid, MapFiles, read_map
from boldflow.io.meshes import read_meshes
from boldflow.io.neighbours import coordinates, touching


class GroupMap(NamedTuple):
    t: Array
    p: Array  # each voxel's cluster's corrected p; 1 outside clusters
    grid: Grid
    clusters: pd.DataFrame


def common_values(paths: Sequence[MapFiles]) -> tuple[Array, Array, Grid]:
    """(subjects, places) at the places that all subjects have, and which those are."""
    grid = read_map(paths[0])[1]
    common = np.ones(grid.size, dtype=bool)
    for path in paths:
        common &= read_map(path)[0] != 0
    return np.array([read_map(path)[0][common] for path in paths], dtype=np.float32), common, grid


def largest_t_test(maps: Array, flips: int, rng: np.random.Generator, *, two_sided: bool) -> tuple[Array, ...]:
    """Each place's t; its corrected p, the share of flips whose largest t is as large; and those largest t."""
    from nilearn.mass_univariate import permuted_ols

    if not maps.size:
        return np.empty(0), np.empty(0), np.empty(0)
    found = permuted_ols(
        np.ones((len(maps), 1)),
        maps.astype(float),
        model_intercept=False,
        n_perm=flips,
        two_sided_test=two_sided,
        random_state=int(rng.integers(2**31)),
        verbose=0,
        output_type="dict",
    )
    return found["t"][0], np.round(10 ** -found["logp_max_t"][0], 12), found["h0_max_t"][0]


def group_map(
    paths: Sequence[MapFiles], cluster_p: float, flips: int, rng: np.random.Generator, mesh: Sequence[str] = ()
) -> GroupMap:
    """Over the voxels that all subjects have. A cluster's p is the share of flips whose largest is as large.

    Vertices without a `mesh` have no neighbours, so each is corrected by the largest t, and there are no clusters.
    """
    maps, common, grid = common_values(paths)
    if isinstance(grid, VoxelGrid):
        label, locate = _in_volume(grid)
    elif mesh or not grid.places.meshes:
        meshes = read_meshes(mesh)
        label, locate = _in_graph(touching(grid, meshes)), coordinates(grid, meshes).__getitem__
    else:
        t, p = np.zeros(grid.size), np.ones(grid.size)
        t[common], p[common], _ = largest_t_test(maps, flips, rng, two_sided=False)
        return GroupMap(t, p, grid, pd.DataFrame())
    count, power = len(maps), np.mean(np.square(maps, dtype=float), axis=0)
    threshold = -stdtrit(count - 1, cluster_p)

    def clustered(signs: Array) -> tuple[Array, Array, Array]:
        mean = signs.astype(np.float32) @ maps / count
        t = np.zeros(grid.size)
        t[common] = mean / np.sqrt(np.maximum(power - mean**2, 1e-30) / (count - 1))
        labels = label(t > threshold)
        return t, labels, np.bincount(labels)[1:]

    largest = np.array([clustered(rng.choice([-1, 1], count))[2].max(initial=0) for _ in range(flips)])
    t, labels, sizes = clustered(np.ones(count))
    p = (1 + (largest[:, None] >= sizes).sum(axis=0)) / (flips + 1)
    peaks = np.array(ndimage.maximum_position(t, labels, np.arange(1, len(sizes) + 1)), dtype=int).reshape(-1)
    clusters = pd.DataFrame(locate(peaks), columns=["x", "y", "z"]).assign(voxels=sizes, peak=t[peaks], p=p)
    return GroupMap(t, np.append(1.0, p)[labels], grid, clusters.sort_values("voxels", ascending=False, kind="stable"))


def _in_volume(grid: VoxelGrid) -> tuple[Callable[[Array], Array], Callable[[Array], Array]]:
    """How to number the clusters of marked voxels from 1, and how to find voxels in mm."""
    return (
        lambda marked: ndimage.label(marked.reshape(grid.shape))[0].reshape(-1),
        lambda voxels: nibabel.affines.apply_affine(grid.affine, np.transpose(np.unravel_index(voxels, grid.shape))),
    )


def _in_graph(graph: Any) -> Callable[[Array], Array]:
    def label(marked: Array) -> Array:
        labels, places = np.zeros(len(marked), dtype=int), np.flatnonzero(marked)
        labels[places] = 1 + connected_components(graph[places][:, places], directed=False)[1]
        return labels

    return label
