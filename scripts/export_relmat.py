"""Write each subject's estimates as BIDS relationship matrices."""

from pathlib import Path
from typing import Any

from boldflow.pipeline.jobs import job
from boldflow.study.exports.estimates import Stored
from boldflow.study.exports.relmat import write_relmats

snakemake: Any

with job(snakemake) as settings:
    stored = Stored.model_validate(settings["stored"])
    write_relmats(stored, settings["atlas"], settings["title"], Path(snakemake.output.folder))
