"""Clean all of one subject's runs."""

from pathlib import Path
from typing import Any

from boldflow.jobs import job
from boldflow.study.clean_subject import clean_subject
from boldflow.study.scan import from_settings

snakemake: Any

with job(snakemake) as settings:
    extracted = Path(snakemake.input.extracted[0]) if snakemake.input.extracted else None
    clean_subject(*from_settings(settings), extracted, Path(snakemake.output[0]))
