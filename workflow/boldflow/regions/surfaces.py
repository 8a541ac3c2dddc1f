"""Regions on surfaces: their atlases, and their mean series from CIFTI or GIFTI. A scan is streamed."""

from collections import Counter
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import nibabel
import numpy as np
import pandas as pd
from scipy import sparse

from boldflow.core import limits
from boldflow.core.arrays import Array
from boldflow.core.errors import InputError
from boldflow.core.names import region_key
from boldflow.io.cifti import Cifti
from boldflow.io.gifti import Gifti, side_of
from boldflow.io.grid import TableFormat
from boldflow.io.images import inside
from boldflow.io.labels import is_background, read_labels
from boldflow.io.places import LEFT, RIGHT, Places, whole_meshes
from boldflow.io.text import reading, warn
from boldflow.regions import atlases
from boldflow.regions.extraction import Extraction
from boldflow.regions.options import Parcellation, Region
from boldflow.regions.voxels import LABEL_ROUNDING, Voxels

BLOCK_VALUES = 500_000  # small enough to stay in the processor's cache


class SurfaceScan:
    """One CIFTI file, or a GIFTI file for each hemisphere."""

    def __init__(self, paths: Sequence[str]) -> None:
        self.path = Path(paths[0])
        self._sides = [Gifti(Path(path)) for path in paths if path.endswith(".gii")]
        if self._sides:
            self.volumes, self.tr = self._sides[0].volumes, self._sides[0].tr
            self.places = whole_meshes({side.side: side.vertices for side in self._sides})
            if len(self.places.meshes) < len(self._sides) or self._sides[-1].volumes != self.volumes:
                raise InputError(
                    f"{paths[0]} and {paths[-1]}: expected two hemispheres with the same number of volumes"
                )
        else:
            self._cifti = Cifti(self.path)
            if self._cifti.kinds != ("SERIES", "BRAIN_MODELS"):
                raise InputError(f"{self.path}: not a dense series; give a parcellated one as `study.timeseries`")
            self.volumes, self.tr, self.places = self._cifti.shape[0], self._cifti.tr, self._cifti.places

    def blocks(self) -> Iterator[tuple[slice, slice, Array]]:
        """Some places, some volumes, and their values, in the order in which they lie on disk."""
        if not self._sides:
            step = max(BLOCK_VALUES // self.volumes, 1)
            for start in range(0, self.places.size, step):
                yield slice(start, start + step), slice(0, None), self._cifti.columns(start, start + step).T
        for side in self._sides:
            columns, volume = self.places.parts[side.side][1], 0
            for values in side.arrays():
                yield slice(columns[0], columns[-1] + 1), slice(volume, volume := volume + values.shape[1]), values


class Sheet(NamedTuple):
    """One file of an atlas."""

    path: str
    places: Places
    labels: Array
    names: dict[int, str]


def _read_sheet(path: str, region: Region, label_format: TableFormat) -> Sheet:
    file, zero_is_background = Path(path), not path.endswith(".annot")
    if path.endswith(".annot"):
        with reading(file, "FreeSurfer's annotation"):
            values, _, texts = nibabel.freesurfer.read_annot(file)
            places, names = whole_meshes({side_of(file): len(values)}), dict(enumerate(map(bytes.decode, texts)))
    elif path.endswith(".gii"):
        gifti = Gifti(file)
        places, names, maps = whole_meshes({gifti.side: gifti.vertices}), gifti.label_names, gifti.volumes
        values = next(gifti.arrays())[:, 0]
    else:
        cifti = Cifti(file)
        if cifti.kinds[1] != "BRAIN_MODELS":
            raise InputError(f"{path}: not a dense file, such as a .dlabel.nii")
        places, names, maps = cifti.places, cifti.label_names if cifti.kinds[0] == "LABELS" else {}, cifti.shape[0]
        values = cifti.columns(0, cifti.shape[1])[0]
    if zero_is_background and maps > 1:
        warn(path, f"holds {maps} maps, and the first is used; wb_command can save another alone")
    values = np.nan_to_num(values)
    if region.name is not None:
        return Sheet(path, places, inside(values, region.label), {1: region.name})
    if np.abs(values - np.round(values)).max() > LABEL_ROUNDING:
        raise InputError(f"{path}: an atlas holds whole-number labels, but this has fractions")
    labels = np.round(values).astype(int)
    present = [label for label in np.unique(labels).tolist() if label >= zero_is_background]
    limits.enforce(path, len(present), limits.REGIONS, "regions")
    if not present:
        raise InputError(f"{path}: holds no labels")
    if region.labels:
        names = read_labels(Path(region.labels), label_format).names(present, path)
        present = list(names)
    named = {label: names.get(label) or str(label) for label in present}
    return Sheet(path, places, labels, {label: name for label, name in named.items() if not is_background(name)})


def read_sheets(regions: Sequence[Region], label_format: TableFormat) -> list[Sheet]:
    """A name that both hemispheres' files have gets the ending _L or _R."""
    sheets = [
        _read_sheet(str(atlases.image(region.named, surface=True)) if region.named else path, region, label_format)
        for region in regions
        for path in region.files
    ]
    uses = Counter(region_key(name) for sheet in sheets for name in sheet.names.values())
    for sheet in sheets:
        ending = {LEFT: "_L", RIGHT: "_R"}.get(" ".join(sheet.places.parts), "")
        sheet.names.update({label: name + ending for label, name in sheet.names.items() if uses[region_key(name)] > 1})
    return sheets


def extract_surface(paths: Sequence[str], parcellation: Parcellation) -> Extraction:
    scan, excluded = SurfaceScan(paths), set(map(region_key, parcellation.exclude))
    coverages, parcels = [region.min_coverage for region in parcellation.regions for _ in region.files], []
    for sheet, least in zip(read_sheets(parcellation.regions, parcellation.label_format), coverages):
        columns = sheet.places.columns_in(scan.places, sheet.path, scan.path)
        named = [(label, name) for label, name in sheet.names.items() if region_key(name) not in excluded]
        parcels += [(name, columns[sheet.labels == label], least) for label, name in named]
    members = [*(vertices[vertices >= 0] for _, vertices, _ in parcels), np.arange(scan.places.size)]
    means, usable = _means(scan, members)
    found = []
    for (name, columns, least), vertices in zip(parcels, members):
        coverage = usable[vertices].sum() / max(len(columns), 1)
        missing = f"only {coverage:.0%} of it has a signal in the scan" * bool(coverage < least or not coverage)
        found.append(Voxels(name, vertices[usable[vertices]], float(coverage), missing))
    means[:, [place for place, region in enumerate(found) if region.missing]] = np.nan
    series = pd.DataFrame(means[:, :-1], columns=[region.name for region in found])
    return Extraction(series, pd.DataFrame({"global_signal": means[:, -1]}), found)


def _means(scan: SurfaceScan, members: list[Array]) -> tuple[Array, Array]:
    """(volumes, sets of places), and which places have a signal: the medial wall is all zero, or all NaN."""
    starts = np.cumsum([0, *map(len, members)])
    summing = sparse.csr_array((np.ones(starts[-1]), np.concatenate(members), starts), (len(members), scan.places.size))
    by_place, sums = summing.tocsc(), np.zeros((len(members), scan.volumes))
    usable, last = np.zeros(scan.places.size, dtype=bool), None
    for places, volumes, values in scan.blocks():
        if places != last:
            part, last = by_place[:, places], places
        usable[places] |= (np.isfinite(values[:, :2]) & (values[:, :2] != 0)).any(axis=1)
        # NaN in a place that has a signal makes a gap, as it does in a volume.
        sums[:, volumes] += part @ (values if usable[places].all() else np.where(usable[places, None], values, 0))
    counts = summing @ usable
    return sums.T / np.where(counts, counts, np.nan), usable
