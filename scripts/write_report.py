"""Write the page."""

from typing import Any

from boldflow.io.output import write_text
from boldflow.pipeline.jobs import job
from boldflow.report.page import render
from boldflow.study.config.analysis import Config
from boldflow.study.plan import Plan

snakemake: Any

with job(snakemake) as settings:
    plans = {scope: Plan.model_validate(plan) for scope, plan in settings["plans"].items()}
    write_text(
        render(Config.model_validate(settings["config"]), plans, settings["sources"], settings["figures"]),
        snakemake.output.page,
    )
