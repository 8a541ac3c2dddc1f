"""Scans and maps on surfaces: one CIFTI file, or a GIFTI file for each hemisphere."""

import zlib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

import nibabel
import numpy as np

from boldflow.core.arrays import Array
from boldflow.core.errors import InputError
from boldflow.io.cifti import Cifti
from boldflow.io.gifti import Gifti
from boldflow.io.images import CHUNK_VALUES
from boldflow.io.places import LEFT, RIGHT, VOXELS, Places, whole_meshes

BLOCK_VALUES = 500_000  # small enough to stay in the processor's cache
CIFTI_ENDING = ".dscalar.nii"
GIFTI_ENDINGS = {LEFT: "_hemi-L.func.gii", RIGHT: "_hemi-R.func.gii"}
_GIFTI_STRUCTURES = {LEFT: "CortexLeft", RIGHT: "CortexRight"}
Block = tuple[slice, slice, Array]


class SurfaceKey(NamedTuple):
    """Equal for files with the same places. It is small, since the check keeps one for each scan."""

    endings: tuple[str, ...]  # of a map's files
    checksum: int


class Subcortex(NamedTuple):
    columns: Array
    indices: Array  # (voxels, 3)
    structures: Array  # each voxel's name
    affine: Array


@dataclass(frozen=True, eq=False)
class SurfaceGrid:
    """The vertices, and CIFTI's subcortical voxels, in the order of the file. Of two GIFTI files the left is first."""

    places: Places
    cifti: Cifti | None = None

    def __eq__(self, other: object) -> bool:
        return isinstance(other, SurfaceGrid) and self.key == other.key

    def __hash__(self) -> int:
        return hash(self.key)

    @property
    def size(self) -> int:
        return self.places.size

    @cached_property
    def key(self) -> SurfaceKey:
        checksum = zlib.crc32(repr(sorted(self.places.meshes.items())).encode())
        for _, codes_and_columns in sorted(self.places.parts.items()):
            checksum = zlib.crc32(np.array(codes_and_columns, dtype=np.int64).tobytes(), checksum)
        endings = [CIFTI_ENDING] if self.cifti else [GIFTI_ENDINGS[side] for side in self.places.meshes]
        return SurfaceKey(tuple(endings), checksum)

    @cached_property
    def subcortex(self) -> Subcortex | None:
        if not (self.cifti and VOXELS in self.places.parts):
            return None
        axis = self.cifti.brain_models
        columns = np.flatnonzero(axis.volume_mask)
        return Subcortex(columns, axis.voxel[columns], axis.name[columns], axis.affine)

    def images(self, values: Array) -> list[Any]:
        """A map as nibabel's images, one for each file."""
        values = values.astype(np.float32)
        if self.cifti:
            image = nibabel.Cifti2Image(values[None], (nibabel.cifti2.ScalarAxis(["map"]), self.cifti.brain_models))
            image.nifti_header.set_intent("ConnDenseScalar", name="ConnDenseScalar")
            return [image]
        return [
            nibabel.GiftiImage(
                darrays=[nibabel.gifti.GiftiDataArray(values[columns])],
                meta=nibabel.gifti.GiftiMetaData(AnatomicalStructurePrimary=_GIFTI_STRUCTURES[side]),
            )
            for side, (_, columns) in self.places.parts.items()
        ]


class SurfaceScan:
    """One CIFTI file, or a GIFTI file for each hemisphere. `kind` is what a CIFTI file's rows must be."""

    def __init__(self, paths: Sequence[str], kind: str = "SERIES") -> None:
        self.path = Path(paths[0])
        self._sides = sorted((Gifti(Path(path)) for path in paths if path.endswith(".gii")), key=lambda one: one.side)
        if self._sides:
            self.volumes, self.tr = self._sides[0].volumes, self._sides[0].tr
            self.places = whole_meshes({side.side: side.vertices for side in self._sides})
            if len(self.places.meshes) < len(paths) or self._sides[-1].volumes != self.volumes:
                raise InputError(
                    f"{paths[0]} and {paths[-1]}: expected two hemispheres with the same number of volumes"
                )
        else:
            self._cifti = Cifti(self.path)
            if self._cifti.kinds != (kind, "BRAIN_MODELS"):
                raise InputError(f"{self.path}: not a dense series; give a parcellated one as `study.timeseries`")
            self.volumes, self.tr, self.places = self._cifti.shape[0], self._cifti.tr, self._cifti.places
        self.grid = SurfaceGrid(self.places, None if self._sides else self._cifti)

    def blocks(self) -> Iterator[Block]:
        """Some places, some volumes, and their values, in the order in which they lie on disk."""
        if not self._sides:
            step = max(BLOCK_VALUES // self.volumes, 1)
            for start in range(0, self.places.size, step):
                yield slice(start, start + step), slice(0, None), self._cifti.columns(start, start + step).T
        for side in self._sides:
            columns, volume = self.places.parts[side.side][1], 0
            for values in side.arrays():
                yield slice(columns[0], columns[-1] + 1), slice(volume, volume := volume + values.shape[1]), values

    def chunks(self) -> Iterator[Array]:
        """All places, a few volumes at a time, as (places, volumes). CIFTI is read once for each chunk."""
        step = max(CHUNK_VALUES // self.places.size, 2)
        sides = [
            (self.places.parts[side.side][1], (volume for values in side.arrays() for volume in values.T))
            for side in self._sides
        ]
        for start in range(0, self.volumes, step):
            chunk = np.empty((self.places.size, min(step, self.volumes - start)), dtype=np.float32)
            for columns, volumes in sides:
                chunk[columns] = np.transpose([next(volumes) for _ in range(chunk.shape[1])])
            for places, _, values in () if sides else self.blocks():
                chunk[places] = values[:, start : start + step]
            yield chunk


def has_signal(values: Array) -> Array:
    """By the first two volumes of (places, volumes). The medial wall is all zero, or all NaN."""
    return (np.isfinite(values[:, :2]) & (values[:, :2] != 0)).any(axis=1)
