"""Join all subjects' estimates into one table, a file at a time."""

from typing import Any

from boldflow.connectivity.pair_table import COLUMNS
from boldflow.connectivity.registry import METHODS
from boldflow.core.names import SESSION
from boldflow.io.output import read_table, write_tables
from boldflow.pipeline.jobs import job

snakemake: Any

with job(snakemake) as settings:
    columns = ["subject", SESSION, "condition", *COLUMNS]
    units = {name: {"value": METHODS[name].unit, "net": METHODS[name].net_unit} for name in settings["options"]}
    write_tables(
        (read_table(path).filter(columns) for path in snakemake.input), snakemake.output.table, settings, units=units
    )
