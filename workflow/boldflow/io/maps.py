"""Maps in their scan's format: NIfTI, CIFTI, or a GIFTI file for each hemisphere."""

from collections.abc import Sequence

import nibabel
import numpy as np

from boldflow.core.arrays import Array
from boldflow.io.images import VoxelGrid, read_volume, write_image
from boldflow.io.output import atomic
from boldflow.io.surfaces import CIFTI_ENDING, SurfaceGrid, SurfaceScan

Grid = VoxelGrid | SurfaceGrid
MapFiles = str | Sequence[str]


def files_of(paths: MapFiles) -> list[str]:
    return [paths] if isinstance(paths, str) else list(paths)


def read_map(paths: MapFiles) -> tuple[Array, Grid]:
    """A value for each place of the grid, with zero for NaN."""
    files = files_of(paths)
    if files[0].endswith((CIFTI_ENDING, ".gii")):
        surface = SurfaceScan(files, "SCALARS")
        return np.nan_to_num(next(surface.chunks())[:, 0]), surface.grid
    values, grid = read_volume(files[0])
    return values.reshape(-1), grid


def write_map(values: Array, grid: Grid, paths: MapFiles, where: Array | None = None, fill: float = 0) -> None:
    """`values` has one for each place of the grid, or for each in `where`."""
    files = files_of(paths)
    if isinstance(grid, VoxelGrid):
        write_image(values, grid, files[0], where, fill)
        return
    whole = np.full(grid.size, fill, dtype=np.float32)
    whole[slice(None) if where is None else where] = values
    for image, path in zip(grid.images(whole), files, strict=True):
        with atomic(path) as partial:
            nibabel.save(image, partial)
