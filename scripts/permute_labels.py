"""Score each classifier under some shuffles of the labels."""

from typing import Any

import pandas as pd

from boldflow.decoding.classifiers import CLASSIFIERS
from boldflow.decoding.cross_validation import permuted_scores
from boldflow.decoding.tables import is_mixed
from boldflow.decoding.validation import Validation
from boldflow.io.output import write_table
from boldflow.pipeline.jobs import job
from boldflow.study.sample import Sample
from boldflow.study.stages.classification import feature_matrix

snakemake: Any

with job(snakemake) as settings:
    ((name, files),) = settings.pop("files").items()
    sample = Sample.model_validate(settings.pop("sample"))
    features = feature_matrix(files, sample)
    codes = pd.factorize(features.index.map(settings.pop("groups")), sort=True)[0]
    rows = []
    for classifier in CLASSIFIERS:
        scores = permuted_scores(
            features.to_numpy(),
            codes,
            classifier,
            settings["seed"],
            is_mixed(features),
            settings["draws"],
            settings["leaves"],
            Validation.checked(len(features), **sample.choices(features.index)),
        )
        rows += [(name, classifier, draw, score) for draw, score in zip(settings["draws"], scores)]
    table = pd.DataFrame(rows, columns=["features", "classifier", "draw", "balanced_accuracy"])
    write_table(table, snakemake.output.scores, settings)
