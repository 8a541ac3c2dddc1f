"""Test each method and pair within conditions, between conditions and between groups."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import pandas as pd

from boldflow.estimators import METHODS
from boldflow.io.output import read_table, write_tables
from boldflow.jobs import job
from boldflow.study.group_table import group_rows
from boldflow.study.roster import Roster
from boldflow.study.stack import Stack

snakemake: Any

with job(snakemake) as settings:
    roster = settings["roster"] and Roster.model_validate(settings["roster"])
    scratch = Path(snakemake.output[0]).parent

    def rows() -> Iterator[pd.DataFrame]:
        for method, files in settings["files"].items():
            pooled = read_table(settings["pooled"][method]) if method in settings["pooled"] else None
            shape = (settings["regions"], settings["pairs"][method], settings["conditions"])
            with Stack(files, METHODS[method].effect, *shape, scratch) as stack:
                yield from group_rows(method, stack, settings["comparisons"], roster, pooled, settings["alpha"])

    used = {"alpha": settings["alpha"], "covariates": list(roster.covariates) if roster else []}
    units = {name: {"effect": METHODS[name].effect_unit, "value": METHODS[name].unit} for name in settings["files"]}
    write_tables(rows(), snakemake.output[0], used, units=units)
