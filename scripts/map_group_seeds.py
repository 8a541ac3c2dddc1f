"""Write the group's seed maps, and a table that sums them up."""

from typing import Any

import pandas as pd

from boldflow.io.output import write_table
from boldflow.pipeline.jobs import job
from boldflow.study.stages.seed_maps import map_group

snakemake: Any

with job(snakemake) as settings:
    rows = [
        {"method": method, "region": region, "condition": condition}
        | map_group(subjects, paths, settings["sign_flips"], settings["alpha"], settings["seed"])
        for (method, region, condition), subjects, paths in zip(*map(settings.pop, ("planned", "maps", "group")))
    ]
    write_table(pd.DataFrame(rows), snakemake.output.summary, settings)
