"""`boldflow.SeedMap`: one person's maps."""

import os
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import nibabel
import numpy as np

from boldflow.core.arrays import Array
from boldflow.core.errors import InputError, counted, listed
from boldflow.io.images import VoxelGrid
from boldflow.io.maps import Grid, write_map
from boldflow.io.output import Location
from boldflow.seeds.options import UNITS
from boldflow.seeds.weights import Key


@dataclass(frozen=True, eq=False)
class SeedMap:
    """One person's maps, for each seed and each condition or contrast.

    Attributes
    ----------
    method : {"correlation", "gppi"}
    values : dict
        By (seed, condition), an array of shape (x, y, z), or (vertices,) in the order of the file, with the left GIFTI
        file first. It is Fisher's z, or gPPI's change of slope, and 0 where there is no estimate.
    runs : dict
        By the same keys, how many runs went into the map.
    notes : list of str
        What to distrust, such as runs that were too short for a free model of the evoked responses.
    """

    method: str
    values: dict[Key, Array] = field(repr=False)
    runs: dict[Key, int]
    notes: list[str]
    grid: Grid = field(repr=False)

    @property
    def unit(self) -> str:
        """What the values are."""
        return UNITS[self.method]

    def image(self, seed: str | None = None, condition: str | None = None) -> Any:
        """Return one map as nibabel's image in the scan's format, or a list of two for a pair of GIFTI files.

        Parameters
        ----------
        seed, condition : str, optional
            Which map, where there are several. The condition of a contrast is its name.
        """
        values = self._one(seed, condition)
        if isinstance(self.grid, VoxelGrid):
            return nibabel.Nifti1Image(values, self.grid.affine)
        images = self.grid.images(values)
        return images if len(images) > 1 else images[0]

    def save(self, path: Location | Sequence[Location], seed: str | None = None, condition: str | None = None) -> None:
        """Write one map.

        Parameters
        ----------
        path : path, or two paths
            A ``.nii.gz``, a ``.dscalar.nii``, or a ``.func.gii`` for each hemisphere, the left first.
        seed, condition : str, optional
            As for `image`.
        """
        paths = [os.fspath(one) for one in ([path] if isinstance(path, str | os.PathLike) else path)]
        endings: list[tuple[str, ...]] = [(".nii", ".nii.gz")]
        if not isinstance(self.grid, VoxelGrid):
            endings = [(".nii",)] if self.grid.cifti else [(".gii",)] * len(self.grid.places.meshes)
        if len(paths) != len(endings) or not all(map(str.endswith, paths, endings)):
            raise InputError(f"{listed(paths)}: this map needs {counted(len(endings), 'path')} with {endings[0][0]}")
        write_map(np.ravel(self._one(seed, condition)), self.grid, paths)

    def _one(self, seed: str | None, condition: str | None) -> Array:
        fitting = [key for key in self.values if seed in (None, key[0]) and condition in (None, key[1])]
        if len(fitting) != 1:
            raise InputError(f"name one of the maps by its seed and condition: {listed(self.values)}")
        return self.values[fitting[0]]
