"""Compare the groups' head motion, and relate each pair's estimates to it."""

from pathlib import Path
from typing import Any

import pandas as pd

from boldflow.group.motion_difference import compare_motion
from boldflow.group.qcfc import SHUFFLES, SUMMARY_COLUMNS
from boldflow.io.output import write_table, write_tables
from boldflow.pipeline.jobs import job
from boldflow.study.stages.centres import region_centres
from boldflow.study.stages.motion import PAIR_COLUMNS, PLACE_COLUMNS, motion_table, relate_to_motion

snakemake: Any

with job(snakemake) as settings:
    output, used = snakemake.output, {name: settings[name] for name in ("alpha", "seed")} | {"shuffles": SHUFFLES}
    motion = motion_table(settings["cleaned"], settings["groups"])
    write_table(motion, output.motion, {})
    write_table(compare_motion(motion, settings["levels"], settings["alpha"]), output.groups, used)
    centres = region_centres(settings["centres"], snakemake.input.series)
    found = list(relate_to_motion(motion, centres, settings, str(Path(output.pairs).parent)))
    write_tables([pd.DataFrame(columns=PAIR_COLUMNS), *(pairs for pairs, _ in found)], output.pairs, used)
    summary = pd.DataFrame([row for _, row in found], columns=[*PLACE_COLUMNS, *SUMMARY_COLUMNS])
    write_table(summary, output.summary, used)
