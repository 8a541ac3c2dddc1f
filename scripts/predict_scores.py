"""Predict each named score from connectivity."""

from typing import Any

from boldflow.io.output import write_table
from boldflow.pipeline.jobs import job
from boldflow.study.stages.prediction import prediction_tables

snakemake: Any

with job(snakemake) as settings:
    summary, people = prediction_tables(settings.pop("predictions"), settings["seed"])
    write_table(summary, snakemake.output.summary, settings, units={"effect": "r"})
    write_table(people, snakemake.output.people, settings)
