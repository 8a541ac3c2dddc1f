"""Cross-validate each classifier on each feature set."""

from typing import Any

import pandas as pd

from boldflow.decoding.tables import classifier_tables
from boldflow.io.output import read_table, write_table
from boldflow.pipeline.jobs import job
from boldflow.study.sample import Sample
from boldflow.study.stages.classification import feature_matrix

snakemake: Any

with job(snakemake) as settings:
    files, groups = settings.pop("files"), settings.pop("groups")
    sample = Sample.model_validate(settings.pop("sample"))
    settings |= settings.pop("choices")
    sets = {name: feature_matrix(paths, sample) for name, paths in files.items()}
    none = pd.DataFrame(columns=["features", "classifier", "balanced_accuracy"])
    null = pd.concat([read_table(path) for path in snakemake.input.permutations] or [none])
    for table, path in zip(
        classifier_tables(sets, groups, null, settings["seed"], settings["leaves"], sample.choices(sample.subjects)),
        snakemake.output,
    ):
        write_table(table, path, settings)
