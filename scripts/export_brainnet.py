"""Write the regions, each subject's estimates and the group's effects for BrainNet Viewer."""

from pathlib import Path
from typing import Any

from boldflow.io.output import read_table
from boldflow.pipeline.jobs import job
from boldflow.study.exports.brainnet import write_brainnet
from boldflow.study.exports.estimates import Stored
from boldflow.study.stages.centres import region_centres

snakemake: Any

with job(snakemake) as settings:
    stored, group = Stored.model_validate(settings["stored"]), read_table(snakemake.input.group)
    centres = region_centres(settings["centres"], snakemake.input.series)
    write_brainnet(stored, centres, group, settings["alpha"], Path(snakemake.output.folder))
