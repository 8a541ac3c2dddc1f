"""Write one subject's seed maps."""

from pathlib import Path
from typing import Any

from boldflow.pipeline.jobs import job
from boldflow.study.scan import from_settings
from boldflow.study.stages.seed_maps import map_seeds

snakemake: Any

with job(snakemake) as settings:
    scans, _, recipes = from_settings(settings)
    for method, paths in settings["maps"].items():
        map_seeds(scans, recipes, Path(snakemake.input.cleaned), method, settings["options"][method], paths)
