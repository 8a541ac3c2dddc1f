"""Write down who left the study, as the check decided it."""

from typing import Any

import pandas as pd

from boldflow.io.output import write_table
from boldflow.pipeline.jobs import job
from boldflow.study.exclusions.record import Exclusion

snakemake: Any

with job(snakemake) as settings:
    table = pd.DataFrame(settings["rows"], columns=list(Exclusion.model_fields))
    write_table(table.astype({"measure": float, "limit": float}), snakemake.output.table, settings["rules"])
