"""Write the group's mean covariance, at which the tangent space touches."""

from pathlib import Path
from typing import Any

from boldflow.connectivity.reference import group_covariance
from boldflow.connectivity.registry import load_method
from boldflow.io.output import write_table
from boldflow.pipeline.jobs import job
from boldflow.study.cleaned import read_runs

snakemake: Any

with job(snakemake) as settings:
    runs = [run for folder in snakemake.input.cleaned for run in read_runs(Path(folder))]
    mean = group_covariance(runs, load_method(settings["method"]).Options.model_validate(settings["options"]))
    write_table(mean, snakemake.output.reference, settings, columns="A region each, as are the rows.")
