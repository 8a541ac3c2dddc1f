"""Write all estimates as one long table, with the participants' columns."""

from pathlib import Path
from typing import Any

from boldflow.pipeline.jobs import job
from boldflow.study.exports.estimates import Stored
from boldflow.study.exports.tidy import write_tidy

snakemake: Any

with job(snakemake) as settings:
    write_tidy(Stored.model_validate(settings["stored"]), settings["people"], Path(snakemake.output.table))
