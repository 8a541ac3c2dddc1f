"""Write one subject's region series, and a picture of their quality."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from boldflow.config import Region
from boldflow.figures import brain, style
from boldflow.imaging.extraction import extract, write_extraction
from boldflow.jobs import job
from boldflow.study.scan import from_settings, load_nuisance

snakemake: Any

with job(snakemake) as settings:
    scans, study, recipes = from_settings(settings)
    regions, folder = [Region.model_validate(region) for region in settings["regions"]], Path(snakemake.output[0])
    series, moved = [], []
    for scan in scans:
        recipe = recipes[scan.condition]
        found = extract(scan, regions, study, recipe.smoothing_mm, settings["localisers"])
        write_extraction(found, scan, folder, {"smoothing_mm": recipe.smoothing_mm, "regions": settings["regions"]})
        series.append(found.series - found.series.mean())
        displacement = load_nuisance(scan, study, recipe, found.means).displacement
        moved.append(np.full(scan.volumes, np.nan) if displacement is None else displacement)

    with style.house_style():
        mean = found.mean_image.reshape(found.grid.shape)
        figure = brain.quality(
            mean, found.labels(), found.grid.affine, pd.concat(series, ignore_index=True), np.concatenate(moved)
        )
        title = f"Subject {style.short(scans[0].subject)}" + " (synthetic data)" * settings["synthetic"]
        style.save(figure, title, [str(folder / "quality.png")], dpi=100)
