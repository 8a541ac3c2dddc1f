"""The regions' centres, once the images have been extracted."""

from collections.abc import Iterable
from pathlib import Path

import pandas as pd

from boldflow.io.output import read_table


def region_centres(planned: dict[str, list[float]], series: Iterable[str]) -> dict[str, list[float]]:
    """Those of the plan; else each region's mean over the subjects' folders of `series`."""
    tables = [read_table(path) for folder in series for path in sorted(Path(folder).glob("*_regions.tsv"))]
    if not tables:
        return planned
    means = pd.concat(tables).groupby("region", sort=False)[["x", "y", "z"]].mean().dropna()
    return dict(zip(means.index, means.to_numpy().tolist())) | planned
