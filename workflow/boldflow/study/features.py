"""Estimates as a classifier's features, and its results as tables."""

from typing import Any

import numpy as np
import pandas as pd

from boldflow.arrays import Array
from boldflow.errors import InputError
from boldflow.estimators import METHODS
from boldflow.io.output import read_table
from boldflow.stats.classification import THESIS, classify, mcnemar_p, permutation_p, prepared
from boldflow.stats.classifiers import CLASSIFIERS, RegularizedLDABoost


def feature_matrix(files: dict[str, dict[str, str]], condition: str, pairs: list[list[str]]) -> pd.DataFrame:
    """A row for each subject; a column for each method and pair: `net` if directed, else `value`."""
    parts = {}
    for method, by_subject in files.items():
        column, rows = METHODS[method].effect, {}
        for subject, path in by_subject.items():
            table = read_table(path, ["condition", "source", "target", column])
            table = table[table.condition == condition].set_index(["source", "target"])[column]
            once = table.index.get_level_values(0) < table.index.get_level_values(1)
            rows[subject] = table.reindex([tuple(pair) for pair in pairs]) if pairs else table[once]
        parts[method] = pd.DataFrame(rows).dropna(how="all")
        if parts[method].empty:
            raise InputError(f"classify: {method} has no estimate for the chosen pairs in the condition '{condition}'")
    return pd.concat(parts, names=["method", "source", "target"]).T


def is_mixed(features: pd.DataFrame) -> bool:
    """Methods differ in unit, so a mixed set is standardised."""
    return features.columns.get_level_values("method").nunique() > 1


def classifier_tables(
    sets: dict[str, pd.DataFrame], groups: dict[str, str], null: pd.DataFrame, seed: int
) -> tuple[pd.DataFrame, pd.DataFrame, pd.DataFrame]:
    """Scores; each subject's prediction; and the thesis's axis, fitted to all subjects."""
    scores: list[dict[str, Any]] = []
    first_right: dict[str, Array] = {}
    predictions, weights = [], []
    for name, features in sets.items():
        labels = [groups[subject] for subject in features.index]
        for classifier in CLASSIFIERS:
            result = classify(features, labels, seed, classifier=classifier, standardize=is_mixed(features))
            right = (result.predictions.group == result.predictions.predicted).to_numpy()
            permuted = null.balanced_accuracy[(null.features == name) & (null.classifier == classifier)].tolist()
            scores.append(
                {"features": name, "classifier": classifier, "n": len(features), "n_features": features.shape[1]}
                | dict(zip(("accuracy", "low", "high"), (result.accuracy, *result.accuracy_interval)))
                | dict(
                    zip(
                        ("balanced_accuracy", "balanced_low", "balanced_high"),
                        (result.balanced_accuracy, *result.balanced_accuracy_interval),
                    )
                )
                | {"chance": result.chance, "permutations": len(permuted)}
                | {"p": permutation_p(result.balanced_accuracy, permuted) if permuted else np.nan}
                | {
                    "p_against_first": mcnemar_p(first_right[classifier], right)
                    if classifier in first_right
                    else np.nan
                }
            )
            first_right.setdefault(classifier, right)
            predictions.append(
                result.predictions.reset_index(names="subject").assign(features=name, classifier=classifier)
            )
        ready = prepared(features.to_numpy(), np.arange(len(features)), is_mixed(features))
        axis = pd.Series(RegularizedLDABoost().fit(ready, labels).coef_, features.columns, name="weight")
        weights.append(axis.reset_index().assign(features=name, classifier=THESIS))
    return pd.DataFrame(scores), pd.concat(predictions), pd.concat(weights)
