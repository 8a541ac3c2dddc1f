"""Data quality for each subject."""

from pathlib import Path
from typing import Any

import pandas as pd

from boldflow.core.errors import counted, listed
from boldflow.io.output import read_json, read_table
from boldflow.study.cleaned import INDEX

MUCH_LOST, MUCH_MOTION_MM, VERY_SMOOTH = 0.25, 0.3, 0.9
MANY_SPIKES = 0.01  # as a share of the volumes


def subject_quality(cleaned: str, extracted: str | None, missing: dict[str, list[str]]) -> dict[str, Any]:
    index = read_json(Path(cleaned) / INDEX)
    runs = pd.DataFrame([scan["quality"] for scan in index["scans"]])
    volumes, used = int(runs.volumes.sum()), int(runs.used.sum())
    motion, smoothness = (runs[name].astype(float).mean() for name in ("mean_displacement", "autocorrelation"))
    absent = list(dict.fromkeys([*missing.get(index["subject"], []), *runs.missing.sum()]))
    constant = list(dict.fromkeys(runs.constant.sum()))
    flags = {
        f"missing: {listed(absent, 5)}": absent,
        f"constant: {listed(constant, 5)}": constant,
        f"{1 - used / volumes:.0%} of volumes lost": used < (1 - MUCH_LOST) * volumes,
        "much motion": motion > MUCH_MOTION_MM,
        counted(int(runs.spikes.sum()), "spike"): runs.spikes.sum() > MANY_SPIKES * volumes,
        "very smooth series": smoothness > VERY_SMOOTH,
        **dict.fromkeys(filter(None, runs.note), True),
    }
    quality = {
        "subject": index["subject"],
        "runs": len(runs),
        "volumes": volumes,
        "used": used,
        "motion": motion,
        "smoothness": smoothness,
        "flags": [text for text, raised in flags.items() if raised],
        "trace": _path(runs.trace.iloc[0]),
        "series": [Path(cleaned) / scan["file"] for scan in index["scans"]],
        "trs": {scan["tr"] for scan in index["scans"]},
    }
    if extracted:
        regions = pd.concat(map(read_table, sorted(Path(extracted).glob("*_regions.tsv"))))
        worst = (
            regions.sort_values(["voxels", "coverage"], kind="stable")
            .drop_duplicates("region")
            .sort_index(kind="stable")
        )
        quality |= {"regions": worst, "picture": str(Path(extracted) / "quality.png")}
    return quality


def _path(trace: list[float | None]) -> str:
    """An SVG path in a box of 120 by 20, broken at gaps."""
    steps, pen = [], "M"
    for index, value in enumerate(trace):
        if value is not None:
            steps.append(f"{pen}{120 * index / len(trace):.0f} {min(max(10 - 4 * value, 0), 20):.0f}")
        pen = "M" if value is None else "L"
    return "".join(steps)
