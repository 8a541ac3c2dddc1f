"""The classifiers' results as tables."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from boldflow.core.arrays import Array
from boldflow.decoding.classifiers import CLASSIFIERS, RegularizedLDABoost
from boldflow.decoding.cross_validation import THESIS, classify, mcnemar_p
from boldflow.decoding.preparation import prepared
from boldflow.decoding.validation import Validation, permutation_p


def is_mixed(features: pd.DataFrame) -> bool:
    """Methods differ in unit, so a mixed set is standardised."""
    return features.columns.get_level_values("method").nunique() > 1


def classifier_tables(
    sets: dict[str, pd.DataFrame],
    groups: dict[str, str],
    null: pd.DataFrame,
    seed: int,
    leaves: int,
    choices: Mapping[str, Any],
) -> tuple[pd.DataFrame, pd.DataFrame, pd.DataFrame]:
    """Scores; each subject's prediction; and the thesis's axis, fitted to all but a test cohort.

    `choices` are further arguments of `classify`.
    """
    scores: list[dict[str, Any]] = []
    first_right: dict[str, Array] = {}
    predictions, weights = [], []
    for name, features in sets.items():
        labels = [groups[subject] for subject in features.index]
        for classifier in CLASSIFIERS:
            result = classify(
                features, labels, seed, classifier=classifier, standardize=is_mixed(features), leaves=leaves, **choices
            )
            right = (result.predictions.group == result.predictions.predicted).to_numpy()
            permuted = null.balanced_accuracy[(null.features == name) & (null.classifier == classifier)].tolist()
            scores.append(
                {"features": name, "classifier": classifier, "n": len(right), "n_features": features.shape[1]}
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
        validation = Validation.checked(len(features), **choices)
        training = np.flatnonzero(validation.tested if validation.tested.all() else ~validation.tested)
        ready = prepared(features.to_numpy(), training, is_mixed(features), validation)
        model = RegularizedLDABoost().fit(ready[training], np.array(labels)[training])
        axis = pd.Series(model.coef_, features.columns, name="weight")
        weights.append(axis.reset_index().assign(features=name, classifier=THESIS))
    return pd.DataFrame(scores), pd.concat(predictions), pd.concat(weights)
