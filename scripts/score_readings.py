"""Compute γ under each reading of the DI paper, for the pairs that its figures show."""

from pathlib import Path
from typing import Any

import pandas as pd

from boldflow.io.output import write_table
from boldflow.papers.pair_rows import readings
from boldflow.pipeline.jobs import job
from boldflow.signal.run_sets import run_sets
from boldflow.study.cleaned import read_runs

snakemake: Any

with job(snakemake) as settings:
    rows = [
        person.labels | {"source": source, "target": target, "pair": f"{source} → {target}"} | row
        for folder in snakemake.input
        for person in run_sets(read_runs(Path(folder)), by_visit=False)
        for source, target in settings["pairs"]
        for row in readings(person.values([source, target]))
    ]
    columns = ["subject", "condition", "source", "target", "pair", "method", "reading", "net"]
    write_table(pd.DataFrame(rows, columns=columns), snakemake.output.readings, settings)
