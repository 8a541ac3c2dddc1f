"""Where the columns of a surface file lie: on which mesh at which vertex, or at which voxel."""

from typing import NamedTuple

import numpy as np

from boldflow.core.arrays import Array
from boldflow.core.errors import InputError

LEFT, RIGHT, VOXELS = "CORTEX_LEFT", "CORTEX_RIGHT", "voxels"
NAMED_MESH = "fsaverage5"  # it comes with nilearn
_KNOWN = {
    10242: "fsaverage5",
    40962: "fsaverage6",
    163842: "fsaverage or fsLR 164k",
    32492: "fsLR 32k",
    59292: "fsLR 59k",
}


def voxel_codes(indices: Array, to_mm: Array) -> Array:
    """A number for each position, to a tenth of a millimetre, so that grids may differ in their order."""
    tenths = np.round(10 * (indices @ to_mm[:3, :3].T + to_mm[:3, 3])).astype(np.int64)
    return (tenths + 2**15) @ [1, 2**16, 2**32]


class Places(NamedTuple):
    parts: dict[str, tuple[Array, Array]]  # each structure's vertices or voxel codes, and their columns
    meshes: dict[str, int]  # the vertices of the whole mesh
    size: int

    def add(self, part: str, codes: Array, columns: Array) -> None:
        before = self.parts.get(part, (codes[:0], columns[:0]))
        self.parts[part] = np.append(before[0], codes), np.append(before[1], columns)

    def columns_in(self, scan: "Places", parcel_file: object, scan_file: object) -> Array:
        """For each of these places the scan's column, or -1 where it has none."""
        found = np.full(self.size, -1)
        for part in self.parts.keys() & scan.parts.keys():
            if self.meshes.get(part) != scan.meshes.get(part):
                raise InputError(
                    f"{parcel_file}: its mesh has {_described(self.meshes[part])}, but that of {scan_file} has "
                    f"{_described(scan.meshes[part])}; resample one of them"
                )
            _, here, there = np.intersect1d(self.parts[part][0], scan.parts[part][0], return_indices=True)
            found[self.parts[part][1][here]] = scan.parts[part][1][there]
        return found


def _described(vertices: int) -> str:
    return f"{vertices} vertices" + (f" ({_KNOWN[vertices]})" if vertices in _KNOWN else "")


def whole_meshes(sizes: dict[str, int]) -> Places:
    """All vertices of each, one mesh after the other."""
    places, start = Places({}, dict(sizes), sum(sizes.values())), 0
    for part, size in sizes.items():
        places.add(part, np.arange(size), start + np.arange(size))
        start += size
    return places
