"""Gather the subjects' summaries, and write group maps with corrected clusters."""

from typing import Any

import numpy as np
import pandas as pd

from boldflow.activation.group_maps import group_map
from boldflow.io.maps import write_map
from boldflow.io.output import read_table, write_table, write_tables
from boldflow.pipeline.jobs import job

snakemake: Any

with job(snakemake) as settings:
    maps, group, mesh = (settings.pop(key) for key in ("maps", "group", "mesh"))
    write_tables(map(read_table, snakemake.input.summaries), snakemake.output.summary, {})
    clusters = []
    for contrast, paths in group.items():
        for name, statistic in (("t", "t"), ("granger", "grangerZ")):
            rng = np.random.default_rng(settings["seed"])
            found = group_map(
                [subject[contrast][statistic] for subject in maps],
                settings["cluster_p"],
                settings["sign_flips"],
                rng,
                mesh,
            )
            write_map(found.t, found.grid, paths[name])
            write_map(found.p, found.grid, paths[f"{name}ClusterP"])
            clusters.append(found.clusters.assign(contrast=contrast, map=name))
    columns = ["contrast", "map", "voxels", "p", "peak", "x", "y", "z"]
    write_table(pd.concat(clusters or [pd.DataFrame()]).reindex(columns=columns), snakemake.output.clusters, settings)
