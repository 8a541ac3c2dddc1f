"""Test the declared hypotheses, from the tables of their levels."""

from functools import cache
from typing import Any

from boldflow.group.hypotheses import Declared, hypothesis_table
from boldflow.io.output import read_table, write_table
from boldflow.pipeline.jobs import job

snakemake: Any

with job(snakemake) as settings:
    declared = {name: Declared.model_validate(one) for name, one in settings["declared"].items()}
    table = hypothesis_table(declared, cache(lambda level: read_table(settings["tables"][level])), settings["alpha"])
    write_table(table, snakemake.output.table, {name: settings[name] for name in ("declared", "alpha")})
