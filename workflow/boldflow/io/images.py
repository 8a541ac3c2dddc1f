"""Opening, streaming and writing NIfTI images."""

import struct
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

import nibabel
import numpy as np

from boldflow.core import limits
from boldflow.core.arrays import Array
from boldflow.core.errors import InputError
from boldflow.io.output import Location, atomic
from boldflow.io.text import GZIP_MARK, chunks, reading

CHUNK_VALUES = 20_000_000
FEW_TISSUES = 10
AFFINE_ROUNDING = 1e-3  # mm; headers keep single precision


@dataclass(frozen=True, eq=False)
class VoxelGrid:
    """Voxels are numbered in C order throughout."""

    shape: tuple[int, ...]
    affine: Array

    @classmethod
    def of(cls, image: Any) -> "VoxelGrid":
        return cls(tuple(map(int, image.shape[:3])), image.affine)

    def __eq__(self, other: object) -> bool:
        return (
            isinstance(other, VoxelGrid)
            and self.shape == other.shape
            and np.allclose(self.affine, other.affine, atol=AFFINE_ROUNDING)
        )

    def __hash__(self) -> int:
        return hash(self.shape)

    @property
    def size(self) -> int:
        return int(np.prod(self.shape))

    def coordinates(self) -> Array:
        """Each voxel's centre in mm: shape (voxels, 3)."""
        return nibabel.affines.apply_affine(self.affine, np.indices(self.shape).reshape(3, -1).T)

    def nearest(self, points: Array) -> tuple[Array, Array]:
        """The voxel indices of points in mm, and which of them lie on the grid."""
        indices = np.round(nibabel.affines.apply_affine(np.linalg.inv(self.affine), points)).astype(int)
        return indices, np.all((indices >= 0) & (indices < self.shape), axis=-1)


def open_image(path: Location, dimensions: int | None) -> Any:
    """Read the header, and make sure that the file is whole and within the limits. No voxel is loaded.

    Without `dimensions`, it may be one image or a stack of maps.
    """
    path = Path(path)
    with reading(path, "a NIfTI image"):
        image: Any = nibabel.load(path)
        if not isinstance(image, nibabel.Nifti1Pair) and (dimensions == 4 or not isinstance(image, nibabel.MGHImage)):
            raise InputError(f"{path}: not a NIfTI volume")
        shape = tuple(map(int, image.shape))
        dimensions = dimensions or 3 + (len(shape) > 3 and shape[3] > 1)
        if (
            len(shape) < 3
            or sum(side > 1 for side in shape[3:]) != dimensions - 3
            or (dimensions == 4 and len(shape) > 4)
        ):
            kind = "4-D series of volumes" if dimensions == 4 else "3-D image"
            raise InputError(f"{path}: expected a {kind}, got a {len(shape)}-D image of shape {shape}")
        voxels, volumes = int(np.prod(shape[:3], dtype=object)), shape[3] if dimensions == 4 else 1
        limits.enforce(path, voxels, limits.IMAGE_VOXELS, "voxels")
        limits.enforce(path, volumes, limits.VOLUMES, "volumes")
        limits.enforce(path, voxels * volumes, limits.IMAGE_VALUES, "values")
        if (
            not np.isfinite(image.affine).all()
            or not np.linalg.det(image.affine)
            or image.get_data_dtype().kind not in "fiu"
        ):
            raise InputError(f"{path}: its header has no usable orientation, or its voxels are not real numbers")
        stored: Any = image.dataobj
        _require_bytes(Path(stored.file_like), stored.offset + voxels * volumes * image.get_data_dtype().itemsize)
        # Held open, or each chunk of a compressed file would be unpacked from the start.
        return nibabel.load(path, keep_file_open=True, mmap=False)


def _require_bytes(path: Path, expected: int) -> None:
    size = path.stat().st_size
    with path.open("rb") as stream:
        if stream.read(2) == GZIP_MARK:
            stream.seek(-4, 2)
            # gzip ends with the content's length, so an intact file needs no unpacking.
            intact = struct.unpack("<I", stream.read())[0] == expected % 2**32
            size = 0
            for chunk in [] if intact else chunks(path):
                if (size := size + len(chunk)) >= expected:
                    break
            size = expected if intact else size
    if size < expected:
        raise InputError(f"{path}: the image is truncated: its header promises {expected:,} bytes, and it has {size:,}")


def header_tr(image: Any) -> float | None:
    """In seconds, or None where the header does not say."""
    step = float(image.header.get_zooms()[3]) * {"msec": 1e-3, "usec": 1e-6}.get(image.header.get_xyzt_units()[1], 1)
    # 1 without a unit is what a header says when nobody set it.
    return None if step <= 0 or (step == 1 and image.header.get_xyzt_units()[1] == "unknown") else round(step, 6)


def read_volume(path: Location) -> tuple[Array, VoxelGrid]:
    image = open_image(path, 3)
    with reading(Path(path), "a NIfTI image"):
        return np.nan_to_num(np.asarray(image.dataobj).reshape(image.shape[:3])), VoxelGrid.of(image)


def resampled(values: Array, source: VoxelGrid, target: VoxelGrid) -> Array:
    """Labels on another grid, by nearest neighbour, as a flat array."""
    if source != target:
        from nilearn.image import resample_img

        image = nibabel.Nifti1Image(values.astype(np.int32), source.affine)
        values = np.asarray(resample_img(image, target.affine, target.shape, interpolation="nearest").dataobj)
    return values.reshape(-1)


def inside(values: Array, label: int | None = None) -> Array:
    """A mask's voxels. Half of the maximum serves binary masks and probability maps alike."""
    return values > max(values.max() / 2, 0) if label is None else np.round(values) == label


def likeliest_maps(image: Any, path: Location) -> Array:
    """Each voxel's likeliest map, counted from 1, among those that are above half of their own maximum there."""
    labels, best = np.zeros(image.shape[:3], dtype=np.int32), np.zeros(image.shape[:3])
    limits.enforce(path, image.shape[3], limits.REGIONS, "regions")
    for index in range(image.shape[3]):
        with reading(Path(path), "a NIfTI image"):
            values = np.nan_to_num(image.dataobj[..., index])
        wins = inside(values) & (values > best)
        labels[wins], best[wins] = index + 1, values[wins]
    return labels


def read_mask(path: Location, grid: VoxelGrid) -> Array:
    """A brain mask that numbers a few tissues keeps them all."""
    values, mask_grid = read_volume(path)
    tissues = values.max() < FEW_TISSUES and np.array_equal(values, np.round(values))
    return resampled(values > 0 if tissues else inside(values), mask_grid, grid).astype(bool)


def volume_chunks(
    path: Location, smoothing_mm: float, most_volumes: int = limits.VOLUMES, order: Literal["C", "F"] = "C"
) -> Iterator[Array]:
    """The scan a few volumes at a time, each chunk as (voxels, volumes). The file's own `order`, F, needs no copy."""
    image = open_image(path, 4)
    step = min(max(1, CHUNK_VALUES // VoxelGrid.of(image).size), most_volumes)
    for start in range(0, image.shape[3], step):
        with reading(Path(path), "a NIfTI image"):
            chunk = np.asarray(
                image.dataobj[..., start : start + step], dtype=np.result_type(image.get_data_dtype(), np.float32)
            )
        if smoothing_mm:
            from nilearn.image import smooth_img

            finite = np.isfinite(chunk)
            smooth = smooth_img(nibabel.Nifti1Image(np.where(finite, chunk, 0), image.affine), smoothing_mm)
            chunk = np.where(finite, smooth.dataobj, np.nan)
        yield chunk.reshape(-1, chunk.shape[3], order=order)


def write_image(
    values: Array, grid: VoxelGrid, path: Location, where: Array | None = None, fill: float = 0, tr: float | None = None
) -> None:
    """`values` has a row for each voxel of the grid, or for each in `where`."""
    if where is not None:
        whole = np.full((grid.size, *values.shape[1:]), fill, dtype=values.dtype)
        whole[where] = values
        values = whole
    values = values.astype(np.float32) if values.dtype == float else values
    image = nibabel.Nifti1Image(values.reshape(*grid.shape, *values.shape[1:]), grid.affine)
    image.header.set_xyzt_units("mm", "sec")
    if tr:
        image.header.set_zooms((*image.header.get_zooms()[:3], tr))
    with atomic(path) as partial:
        nibabel.save(image, partial)
