"""Region series that XCP-D, giga_connectome or HALFpipe has cleaned, and what those tools say of them."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from boldflow.core.arrays import Array
from boldflow.core.errors import InputError, TooFewVolumes, listed
from boldflow.core.names import region_key
from boldflow.io.confounds import read_confounds
from boldflow.io.grid import TableFormat
from boldflow.io.records import read_records
from boldflow.io.text import read_sidecars, reading, warn
from boldflow.signal.cleaning import clean
from boldflow.signal.filters import within_nyquist
from boldflow.signal.record import Cleaning, Probes
from boldflow.signal.run import Run
from boldflow.study.bids import BidsRun, Folder
from boldflow.study.scan import Denoised, Scan

XCPD, GIGA, HALFPIPE = "XCP-D", "giga_connectome", "HALFpipe"
LEAST_COVERAGE = 0.5


def tool_of(run: BidsRun) -> str:
    giga = "meas" in run.fields or (run.fields.get("desc", "").startswith("denoise") and "stat" not in run.fields)
    return HALFPIPE if "feature" in run.fields else GIGA if giga else XCPD


def attach(scan: Scan, run: BidsRun, folder: Folder) -> None:
    """Find what the tool wrote beside a run's series."""
    tool = tool_of(run)
    scan.denoised = Denoised(tool=tool)
    scan.form = {"layout": "columns", "header": tool != HALFPIPE, "empty_rows": "gap"}
    of_images = folder.applicable(run, ("_desc-denoised_bold.json",), free="desc res den")
    scan.sidecars = [*scan.sidecars, *of_images, *folder.applicable(run, ("_timeseries.json",))]
    scan.confounds = None
    if tool == XCPD:
        scan.confounds = folder.nearest(run, "_motion.tsv", free="desc")
        scan.outliers = folder.nearest(run, "_outliers.tsv", "_tmask.tsv", free="desc")
        scan.denoised.design = folder.nearest(run, "_design.tsv", free="desc")
        scan.denoised.coverage = folder.nearest(run, "_stat-coverage_bold.tsv", "_coverage.tsv", free="stat")


def atlas_files(root: Path, atlas: str, ending: str) -> list[Path]:
    """XCP-D keeps a copy of each atlas, in a place that depends on its version."""
    places = ("atlases/*/*", "sourcedata/atlases/*/*", "*")
    found = (path for place in places for path in sorted(root.glob(f"{place}_dseg{ending}")))
    return [path for path in found if {f"atlas-{atlas}", f"seg-{atlas}"} & set(path.name.split("_"))]


def learn(scan: Scan, regions: list[str], needs_time: bool) -> float | None:
    """Fill in the band and the regions that the scan barely covers. Returns the TR, if the tool has its own key."""
    assert scan.denoised
    facts = read_sidecars(*scan.sidecars)
    if (scrubbed := facts.get("NumberOfVolumesDiscardedByMotionScrubbing")) and scan.denoised.tool == GIGA:
        cause = f"{GIGA} removed {scrubbed} volumes and does not say which, so lags would span the gaps"
        if needs_time and not scan.deleted:
            raise InputError(
                f"{scan.path}: {cause}; use a strategy without scrubbing, or give `study.confounds` and the same "
                "`cleaning.censor`"
            )
    with reading(Path(scan.path), f"series with a sidecar of {scan.denoised.tool}"):
        passed = facts.get("SoftwareFilters", {}).get("Bandpass filter", {})
        low, high = (float(passed.get(f"{side}-pass cutoff (Hz)") or 0) or None for side in ("High", "Low"))
        scan.denoised.band = (low, high)
        coverage = _coverage(scan.denoised.coverage) or dict(zip(map(region_key, regions), facts.get("Coverage", [])))
        scan.denoised.uncovered = [name for name in regions if coverage.get(region_key(name), 1) < LEAST_COVERAGE]
        rate = facts.get("SamplingFrequency") if scan.denoised.tool == GIGA else None
        tr = round(1 / rate, 6) if rate else None
    if scan.denoised.uncovered:
        warn(
            scan.path, f"{listed(scan.denoised.uncovered)}: under half of it lies in the scan, so it counts as missing"
        )
    return tr


def _coverage(path: str | None) -> dict[str, Any]:
    """A row for each region; in some versions, a column."""
    if not path:
        return {}
    table = read_records(Path(path), TableFormat(), ["node", "coverage"])
    if (column := table.find("coverage")) is None:
        return {region_key(name): float(cell) for name, cell in zip(table.rows[0].cells, table.rows[-1].cells)}
    return {region_key(row.cells[0]): share for row, share in zip(table.rows, table.numbers(column))}


def probes_after_tool(scan: Scan, series: pd.DataFrame, censored: Array | None) -> Probes | None:
    """What the tool's confounds and filter do to unrelated noise, so that the tests can allow for them."""
    assert scan.denoised
    design = None
    if scan.denoised.design:
        design = read_confounds(Path(scan.denoised.design), TableFormat()).fillna(0)
    if design is None or len(design) != len(series) or not scan.tr:
        return None
    band = within_nyquist(scan.denoised.band, scan.tr)
    # The series are filtered already, so their spectrum is no guide to the noise's.
    white = np.random.default_rng(0).standard_normal((len(series), 8))
    try:
        cleaning: Cleaning = clean(Run(white, scan.tr, confounds=design, censored=censored), band_pass=band).cleaning
    except TooFewVolumes as error:
        raise TooFewVolumes(f"after {scan.denoised.tool}, {error}") from None
    return cleaning.probes
