"""Remove the results that only an earlier config asked for."""

from pathlib import Path
from typing import Any

from boldflow.io.output import write_text
from boldflow.pipeline.jobs import job
from boldflow.pipeline.old_results import remove_old_results

snakemake: Any

with job(snakemake, receipt=False) as settings:
    removed = remove_old_results(Path(settings["folder"]), [*snakemake.input, *settings["kept"]])
    write_text("".join(f"{name}\n" for name in removed), snakemake.output.removed)
