"""One scan's voxels or vertices, a few volumes at a time."""

from collections.abc import Iterator, Sequence

import numpy as np

from boldflow.core.arrays import Array
from boldflow.core.errors import InputError
from boldflow.io.images import open_image, volume_chunks
from boldflow.io.maps import Grid
from boldflow.io.surfaces import SurfaceScan
from boldflow.regions.extraction import brain_voxels
from boldflow.regions.options import is_surface
from boldflow.regions.smoothing import surface_chunks

CHUNK_VOLUMES = 64


class ScanStream:
    """`columns` are the brain's in a chunk, and `places` the same on the grid."""

    def __init__(self, paths: Sequence[str], mask: str | None, smoothing_mm: float, mesh: Sequence[str]) -> None:
        self.path, self._smoothing_mm, self._mesh = paths[0], smoothing_mm, mesh
        self._surface = SurfaceScan(paths) if is_surface(self.path) else None
        self.grid: Grid
        if self._surface:
            if mask:
                raise InputError(f"{mask}: a mask works on volumes only, and {self.path} is a surface")
            self.grid, self.volumes = self._surface.grid, self._surface.volumes
            self.columns = self.places = np.arange(self.grid.size)
        elif len(paths) > 1:
            raise InputError(f"{paths[0]} and {paths[1]}: a run has one scan, unless it is a pair of GIFTI files")
        else:
            grid, brain = brain_voxels(self.path, mask)
            # Voxels stay in the file's order, since turning each volume around takes longer than reading it.
            numbers = np.arange(grid.size).reshape(grid.shape).ravel(order="F")
            self.columns = np.flatnonzero(brain[numbers])
            self.grid, self.places, self.volumes = grid, numbers[self.columns], open_image(self.path, 4).shape[3]

    def __iter__(self) -> Iterator[Array]:
        """Each chunk as (volumes, all places)."""
        if self._surface:
            chunks = surface_chunks(self._surface, self._smoothing_mm, self._mesh)
        else:
            chunks = volume_chunks(self.path, self._smoothing_mm, CHUNK_VOLUMES, order="F")
        return (chunk.T for chunk in chunks)
