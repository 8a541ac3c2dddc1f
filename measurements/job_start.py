"""How long a cluster job takes from start to end, in a small study and in a large one. See docs/performance.md.

The job is the same in both: one synthetic subject's correlations, started by the command that Snakemake submits.
"""

import subprocess
import sys
import tempfile
import time
from pathlib import Path
from statistics import median

import numpy as np

from boldflow.pipeline.project import ROOT

SIZES, REPEATS = (10, 1000), 9
CONFIG = """
study: {timeseries: "data/sub-{subject}_{condition}.tsv", tr: 2, participants: participants.tsv}
methods: [di, granger, pearson]
"""
JOB = [
    *(sys.executable, "-m", "snakemake", "--snakefile", str(ROOT / "workflow/Snakefile"), "--cores", "1"),
    *("--target-jobs", "estimate:scope=,method=pearson,subject=1", "--allowed-rules", "estimate", "--force"),
    *("--target-files-omit-workdir-adjustment", "--max-inventory-time", "0", "--nolock", "--no-hooks"),
    *("--ignore-incomplete", "--mode", "remote", "--config", "study_file=config.yaml"),
]


def write_study(folder: Path, subjects: int) -> None:
    rng = np.random.default_rng(0)
    (folder / "data").mkdir(parents=True)
    for subject in range(1, subjects + 1):
        for condition in ("task", "rest"):
            path = folder / f"data/sub-{subject}_{condition}.tsv"
            np.savetxt(path, rng.standard_normal((100, 5)), "%.4f", "\t", header="a\tb\tc\td\te", comments="")
    rows = "".join(f"{subject}\t{'ab'[subject % 2]}\n" for subject in range(1, subjects + 1))
    (folder / "participants.tsv").write_text(f"participant_id\tgroup\n{rows}")
    (folder / "config.yaml").write_text(CONFIG)
    first = [sys.executable, "-m", "boldflow", "run", str(folder), "results/cleaned/sub-1"]
    subprocess.run(first, check=True, capture_output=True)


def seconds_of_job(folder: Path) -> float:
    start = time.perf_counter()
    subprocess.run(JOB, cwd=folder, check=True, capture_output=True)
    return time.perf_counter() - start


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        folders = [Path(scratch, str(subjects)) for subjects in SIZES]
        for folder, subjects in zip(folders, SIZES):
            write_study(folder, subjects)
        small, large = map(median, zip(*([seconds_of_job(folder) for folder in folders] for _ in range(REPEATS))))
    print(f"| {SIZES[0]} subjects | {small:.2f} s |\n| {SIZES[1]:,} subjects | {large:.2f} s |")
    print(f"ratio {large / small:.2f}")


if __name__ == "__main__":
    main()
