"""The mean series of each region. A scan is streamed, so memory does not grow with its length."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import sparse

from boldflow.arrays import Array
from boldflow.config import Reading, Region
from boldflow.imaging.images import Grid, open_image, read_mask, volume_chunks
from boldflow.imaging.regions import Voxels, define_regions
from boldflow.io.output import write_table
from boldflow.io.text import reading
from boldflow.study.scan import Scan


@dataclass
class Extraction:
    series: pd.DataFrame  # a column for each region; NaN for a missing one
    means: pd.DataFrame  # global and tissue means
    regions: list[Voxels]
    grid: Grid
    mean_image: Array
    voxels: Array  # volumes × the voxels that were asked for

    def labels(self) -> Array:
        """An image that numbers the regions from 1."""
        labels = np.zeros(self.grid.size, dtype=int)
        for number, region in enumerate(self.regions, 1):
            labels[region.indices] = number
        return labels.reshape(self.grid.shape)

    def voxel_table(self) -> pd.DataFrame:
        owners = np.bincount(np.concatenate([region.indices for region in self.regions]), minlength=self.grid.size)
        rows = [
            (
                r.name,
                len(r.indices),
                r.coverage,
                f"missing: {r.missing}"
                if r.missing
                else "shares voxels with another region" * bool(np.any(owners[r.indices] > 1)),
            )
            for r in self.regions
        ]
        return pd.DataFrame(rows, columns=["region", "voxels", "coverage", "note"])


def extract(
    scan: Scan,
    regions: list[Region],
    study: Reading,
    smoothing_mm: float,
    p_maps: Mapping[str, str],
    keep: Array | None = None,
) -> Extraction:
    """`keep` marks the voxels whose own series are wanted too."""
    image = open_image(scan.path, 4)
    grid = Grid.of(image)
    with reading(Path(scan.path), "a NIfTI image"):
        samples = [np.asarray(image.dataobj[..., volume]).reshape(-1) for volume in (0, 1)]
    # Without a mask, the brain is wherever the scan has a signal.
    brain = np.any([np.isfinite(sample) & (sample != 0) for sample in samples], axis=0)
    if scan.mask:
        brain = read_mask(scan.mask, grid) & np.isfinite(samples).any(axis=0)
    found = define_regions(regions, scan.subject, study, grid, brain, p_maps)
    tissues = {"global_signal": brain} | {name: read_mask(path, grid) & brain for name, path in scan.tissues.items()}
    members = [r.indices[: 0 if r.missing else None] for r in found] + [
        np.flatnonzero(mask) for mask in tissues.values()
    ]
    sizes = np.array([len(indices) for indices in members])
    summing = sparse.csr_array(
        (np.ones(sizes.sum()), np.concatenate(members), np.append(0, np.cumsum(sizes))), (len(sizes), grid.size)
    )

    sums, kept, total = [], [], np.zeros(grid.size)
    for chunk in volume_chunks(scan.path, smoothing_mm):
        sums.append(summing @ chunk)
        kept.append(chunk[slice(0) if keep is None else keep].T.astype(np.float32))
        total += np.nansum(chunk, axis=1)
    values = np.hstack(sums).T / np.where(sizes, sizes, np.nan)
    series = pd.DataFrame(values[:, : len(found)], columns=[region.name for region in found])
    means = pd.DataFrame(values[:, len(found) :], columns=list(tissues))
    return Extraction(series, means, found, grid, total / len(values), np.vstack(kept))


def write_extraction(found: Extraction, scan: Scan, folder: Path, settings: Mapping[str, object]) -> None:
    facts = {"RepetitionTime": scan.tr, "columns": "The mean of a region's voxels each; empty for a missing region."}
    write_table(found.series, folder / f"{scan.name}_timeseries.tsv", settings, **facts)
    write_table(found.means, folder / f"{scan.name}_means.tsv", settings, **facts)
    write_table(found.voxel_table(), folder / f"{scan.name}_regions.tsv", settings)
