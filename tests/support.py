"""What several test files need."""

import re
import subprocess
import sys
from pathlib import Path
from subprocess import PIPE, STDOUT

import numpy as np
import pandas as pd
import yaml

from boldflow.simulate.pairs import autoregression
from boldflow.study.config.analysis import MAIN, Config
from boldflow.study.planning import make_plans

ROOT = Path(__file__).parents[1]
BOLDFLOW = [sys.executable, "-m", "boldflow"]


def led_series(rng, volumes=160, names=("a", "b", "c")):
    """The first region drives the second by one volume; the others are on their own."""
    values = np.column_stack([autoregression(volumes + 1, 0.4, rng) for _ in names])
    values[1:, 1] = 0.8 * values[:-1, 0] + 0.6 * values[1:, 1]
    return pd.DataFrame(values[1:], columns=list(names))


def damaged(whole, rng, copies=60):
    """Copies that are cut short, or have bytes replaced or lost."""
    for _ in range(copies):
        at, size = rng.integers(len(whole)), rng.integers(1, 4)
        other = rng.choice([rng.bytes(size), b"", b'"', b"\t", b"\n", b"*", b"-"])
        yield whole[:at] if rng.random() < 0.2 else whole[:at] + bytes(other) + whole[at + size :]


def row(table, source, target):
    (found,) = table[(table.source == source) & (table.target == target)].itertuples()
    return found


def write_study(folder, rng, subjects=("01", "02", "03"), conditions=("task",), names=("a", "b", "c"), **config):
    (folder / "data").mkdir(parents=True, exist_ok=True)
    for subject in subjects:
        for condition in conditions:
            led_series(rng, names=names).to_csv(folder / f"data/sub-{subject}_{condition}.tsv", sep="\t", index=False)
    write_config(folder, **config)


def write_config(folder, study=None, **config):
    study = {"timeseries": "data/sub-{subject}_{condition}.tsv", "tr": 2.0} | (study or {})
    (folder / "config.yaml").write_text(
        yaml.safe_dump({"study": study} | config, allow_unicode=True, sort_keys=False), encoding="utf-8"
    )


def plan_of(**config):
    return make_plans(Config.checked(config, "config"))[MAIN]


def boldflow(*arguments, succeeds=True, **options):
    done = subprocess.run([*BOLDFLOW, *map(str, arguments)], stdout=PIPE, stderr=STDOUT, text=True, **options)
    output = done.stdout
    assert (done.returncode == 0) == succeeds, output[-4000:]
    assert "Traceback" not in output, output[-4000:]
    return output


def snakemake(*arguments, **options):
    command = [sys.executable, "-m", "snakemake", "--cores", "2", *map(str, arguments)]
    done = subprocess.run(command, capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stderr[-4000:]


def planned_outputs(folder, **options):
    """The first output of each job that a run would start, but for the tidying that ends every run."""
    planned = boldflow("run", folder, "--dry-run", **options)
    return set(re.findall(r"^\s+output: results/([^,\n]+)", planned, re.MULTILINE)) - {"logs/removed.txt"}


def table_bytes(results):
    return {path.name: path.read_bytes() for path in sorted((results / "tables").glob("*.tsv"))}
