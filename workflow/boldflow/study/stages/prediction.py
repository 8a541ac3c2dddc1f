"""A study's named predictions, as tables."""

from typing import Any

import numpy as np
import pandas as pd

from boldflow.core.errors import InputError, listed
from boldflow.decoding.prediction import predict
from boldflow.io.text import warn
from boldflow.stats.fdr import adjust
from boldflow.study.sample import Sample
from boldflow.study.stages.classification import feature_matrix


def prediction_tables(predictions: dict[str, dict[str, Any]], seed: int) -> tuple[pd.DataFrame, pd.DataFrame]:
    """A row for each prediction, and one for each of its held-out subjects."""
    rows, people = [], []
    for name, given in predictions.items():
        key, sample = f"predict.{name}", Sample.model_validate(given["sample"])
        features = feature_matrix(given["files"], sample, key)
        if (empty := features.isna().all(axis=1)).any():
            warn(key, f"subject {listed(features.index[empty])} has no estimate in '{sample.condition}'; left out")
            features = features[~empty]
        scores = [sample.scores[subject] for subject in features.index]
        try:
            result = predict(
                features, scores, seed, permutations=given["permutations"], **sample.choices(features.index)
            )
        except InputError as error:
            raise InputError(f"{key}: {error}") from None
        rows.append(
            {"name": name, "method": "+".join(given["files"]), "score_column": given["score"]}
            | {"condition": sample.condition, "session": sample.session, "validation": sample.validation}
            | {"n": len(result.table), "n_features": features.shape[1], "effect": result.r}
            | dict(zip(("low", "high"), result.r_interval))
            | {"p": result.p, "q": np.nan, "permutations": given["permutations"]}
            | {"rmse": result.error, "baseline_rmse": result.baseline_error}
        )
        table = result.table.reset_index(names="subject")
        table.insert(0, "name", name)
        table.insert(2, "site", [sample.sites.get(subject, "") for subject in table.subject])
        people.append(table)
    summary = pd.DataFrame(rows)
    return summary.assign(q=adjust(summary.p.to_numpy())), pd.concat(people)
