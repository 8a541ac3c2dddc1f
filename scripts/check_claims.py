"""Decide each published claim from its figure's table."""

from typing import Any

from boldflow.io.output import read_table, write_table
from boldflow.jobs import job
from boldflow.papers.claims import claims_table

snakemake: Any

with job(snakemake) as settings:
    tables = dict(zip(settings["contexts"], map(read_table, snakemake.input)))
    write_table(claims_table(tables, settings["contexts"]), snakemake.output[0], {"figures": list(tables)})
