"""Test each method over subjects, at each level."""

from collections.abc import Iterator
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import pandas as pd

from boldflow.connectivity.registry import METHODS
from boldflow.group.estimates import SubjectEstimates
from boldflow.group.levels import LEVELS
from boldflow.group.participants import Participants
from boldflow.group.table import group_test
from boldflow.io.output import read_table, write_tables
from boldflow.pipeline.jobs import job
from boldflow.study.stages.stored_estimates import COLUMNS, gathered

snakemake: Any

with job(snakemake) as settings, ExitStack() as open_files:
    participants = settings["participants"] and Participants.model_validate(settings["participants"]).table()
    options = {
        name: settings[name]
        for name in ("networks", "seed", "groups", "comparisons", "contrasts", "alpha", "permutations")
    }
    scratch = str(Path(snakemake.output.pair).parent)

    def stored(method: str) -> SubjectEstimates:
        tables = ((subject, read_table(path, COLUMNS)) for subject, path in settings["files"][method].items())
        found = gathered(
            method, tables, settings["pairs"][method], settings["regions"], settings["conditions"][method], scratch
        )
        return open_files.enter_context(found)

    def rows(level: str) -> Iterator[pd.DataFrame]:
        for method, estimates in methods.items():
            pooled = read_table(settings["pooled"][method]) if method in settings["pooled"] else None
            table = group_test(estimates, participants, level=level, pooled=pooled, **options)
            for comparison, caution in settings["cleaned_apart"].items():
                apart = (table.condition == comparison) & table.p.notna()
                table.loc[apart, "note"] = (caution + "; " + table.note[apart]).str.removesuffix("; ")
            yield table

    methods = {method: stored(method) for method in settings["files"]}
    used = {"covariates": [], **(settings["groups"] or {})} | {
        n: settings[n] for n in ("alpha", "permutations", "seed")
    }
    units = {name: {"effect": METHODS[name].effect_unit, "value": METHODS[name].unit} for name in methods}
    sources = ["/".join(Path(path).parts[-3:]) for paths in settings["files"].values() for path in paths.values()]
    for level in LEVELS:
        facts = {"estimates": sources} if level == "pair" else {}
        write_tables(rows(level), snakemake.output[level], used, units=units, level=level, **facts)
