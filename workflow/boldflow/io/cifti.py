"""CIFTI-2 files. Workbench writes headers that nibabel's own loader refuses, so they are opened without its checks."""

from functools import cached_property
from pathlib import Path
from typing import Any

import nibabel
import numpy as np

from boldflow.core import limits
from boldflow.core.arrays import Array
from boldflow.core.errors import InputError
from boldflow.io.places import VOXELS, Places, voxel_codes
from boldflow.io.text import reading

_CIFTI_EXTENSION = 32
_KIND = "CIFTI-2 (convert CIFTI-1 with wb_command -file-convert)"
_NIFTI2_HEADER_BYTES = 540  # the first field of a NIfTI-2 file


class Cifti:
    """A matrix of `shape` (volumes or maps, places or parcels). On disk each column is one stretch of bytes."""

    def __init__(self, path: Path) -> None:
        self.path = path
        with reading(path, _KIND), path.open("rb") as stream:
            if _NIFTI2_HEADER_BYTES not in (
                int.from_bytes(start := stream.read(4), "little"),
                int.from_bytes(start, "big"),
            ):
                raise InputError(f"{path}: not a CIFTI file; give NIfTI volumes as `study.images`")
            stream.seek(0)
            self._header: Any = nibabel.Nifti2Header.from_fileobj(stream, check=False)
            (extension,) = (found for found in self._header.extensions if found.get_code() == _CIFTI_EXTENSION)
            self._maps = [extension.get_content().matrix.get_index_map(side) for side in (0, 1)]
            self.kinds = tuple(axis.indices_map_to_data_type.removeprefix("CIFTI_INDEX_TYPE_") for axis in self._maps)
            self.shape = tuple(int(side) for side in self._header["dim"][5:7])
            limits.enforce(path, self.shape[0], limits.VOLUMES, "volumes")
            limits.enforce(path, self.shape[1], limits.IMAGE_VOXELS, "vertices and voxels")
            self._type, self._offset = self._header.get_data_dtype(), int(self._header["vox_offset"])
            if min(self.shape) < 1 or self._type.kind not in "fiu":
                raise ValueError("it holds no real numbers")
            if path.stat().st_size < self._offset + self._type.itemsize * self.shape[0] * self.shape[1]:
                raise InputError(f"{path}: the image is truncated: its header promises more bytes than it has")

    def columns(self, start: int, stop: int) -> Array:
        rows, size = self.shape[0], self._type.itemsize
        with reading(self.path, _KIND):
            count = rows * (min(stop, self.shape[1]) - start)
            values = np.fromfile(self.path, self._type, count, offset=self._offset + start * rows * size)
            slope, intercept = self._header.get_slope_inter()
            scaled = values if slope in (None, 1) and not intercept else values * slope + intercept
            return scaled.reshape(-1, rows).T

    @property
    def tr(self) -> float | None:
        series = self._maps[0]
        seconds = series.series_unit == "SECOND" and series.series_step
        return round(series.series_step * 10.0**series.series_exponent, 6) if seconds else None

    @property
    def parcels(self) -> list[str]:
        names = [str(parcel.name) for parcel in self._maps[1].parcels]
        if len(names) != self.shape[1]:
            raise InputError(f"{self.path}: names {len(names)} parcels, but holds {self.shape[1]}")
        return names

    @property
    def label_names(self) -> dict[int, str]:
        """Of the first map."""
        with reading(self.path, _KIND):
            table = next(iter(self._maps[0].named_maps)).label_table
            return {int(key): str(label.label).strip() for key, label in table.items()}

    @cached_property
    def brain_models(self) -> Any:
        """The columns, as nibabel's axis."""
        with reading(self.path, _KIND):
            return nibabel.cifti2.BrainModelAxis.from_index_mapping(self._maps[1])

    @cached_property
    def places(self) -> Places:
        places = Places({}, {}, self.shape[1])
        with reading(self.path, _KIND):
            for model in self._maps[1].brain_models:
                columns = model.index_offset + np.arange(model.index_count)
                if model.model_type.endswith("SURFACE"):
                    part = model.brain_structure.removeprefix("CIFTI_STRUCTURE_")
                    places.meshes[part], codes = model.surface_number_of_vertices, np.array(model.vertex_indices[:])
                else:
                    to_mm = self._maps[1].volume.transformation_matrix_voxel_indices_ijk_to_xyz.matrix
                    part, codes = VOXELS, voxel_codes(np.array(list(model.voxel_indices_ijk)), to_mm)
                if len(codes) != len(columns) or columns[-1] >= self.shape[1]:
                    raise ValueError("its structures do not fit its matrix")
                places.add(part, codes, columns)
        return places
