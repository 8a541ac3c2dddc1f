"""The thesis's two trials on one synthetic cohort of patients, and the best accuracy that such a cohort allows."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
from sklearn import config_context
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis, QuadraticDiscriminantAnalysis

from boldflow.connectivity.estimation import estimate
from boldflow.core.arrays import Array
from boldflow.decoding.boosting import boost
from boldflow.decoding.classifiers import LDANaiveBayes, RegularizedLDABoost
from boldflow.simulate import design
from boldflow.simulate.options import Cohort
from boldflow.simulate.patient_cohort import subject_series

MI_PAIR = ["PCC", "SFG"]
TREES = 50
MI_OPTIONS: dict[str, Any] = {"samples": 30_000, "surrogates": 20}
# The thesis lets the tree choose K. Grown in full it makes no error and leaves boosting nothing to do, so the
# reading that counts has a leaf for each group.
LEAVES = {"3 leaves": 3, "2 leaves": 2, "full trees": 1000}
CEILING_COHORTS = 100


def _features(cohort: Cohort, series: list[Array]) -> Array:
    """Correlations among the regions other than those of the MI trial."""
    used = [place for place, name in enumerate(cohort.regions) if name not in MI_PAIR]
    return np.array([np.corrcoef(person[:, used].T)[np.triu_indices(len(used), 1)] for person in series])


def _classifiable(cohort: Cohort) -> bool:
    return len(set(cohort.regions) - set(MI_PAIR)) > 1 and len(cohort.groups) > 1


def ceiling(cohort: Cohort, rng: np.random.Generator) -> float:
    """The better of LDA and QDA, trained on a hundred cohorts and tested on as many."""
    if not _classifiable(cohort):
        return np.nan
    groups = list(cohort.members.values()) * CEILING_COHORTS
    known, new = (_features(cohort, [subject_series(cohort, group, rng) for group in groups]) for _ in range(2))
    models = (LinearDiscriminantAnalysis(), QuadraticDiscriminantAnalysis())
    return max(model.fit(known, groups).score(new, groups) for model in models)


def tables(cohort: Cohort, rng: np.random.Generator) -> Iterator[tuple[str, pd.DataFrame]]:
    groups = np.array(list(cohort.members.values()))
    series = [subject_series(cohort, group, rng) for group in groups]
    if set(MI_PAIR) <= set(cohort.regions):
        pair = [cohort.regions.index(name) for name in MI_PAIR]
        rows = [
            (group, reading, estimate(person[:, pair], "mi", design.TR, integration=reading, **MI_OPTIONS).value[0])
            for group, person in zip(groups, series)
            if group != "MCI"
            for reading in ("uniform", "corrected")
        ]
        table = pd.DataFrame(rows, columns=["group", "reading", "value"])
        yield "mi_groups", table.assign(source=MI_PAIR[0], target=MI_PAIR[1])
    if _classifiable(cohort):
        yield "classifiers", pd.DataFrame(_left_out(_features(cohort, series), groups)).assign(features="pearson")


def _left_out(features: Array, groups: Array) -> Iterator[dict[str, str]]:
    """Each axis is found once a fold, and serves every size of tree."""
    names, codes = np.unique(groups, return_inverse=True)
    with config_context(assume_finite=True, skip_parameter_validation=True):
        for out in range(len(codes)):
            known = np.arange(len(codes)) != out
            plain, shrunk = (
                classifier.fit(features[known], codes[known])
                for classifier in (LDANaiveBayes(), RegularizedLDABoost(1))
            )
            axes = {"lda_boost": plain.project(features), "regularized_lda_boost": shrunk.project(features)}
            bayes = plain.predict(features[[out]])
            for reading, leaves in LEAVES.items():
                predicted = {"lda_bayes": bayes} | {
                    name: boost(axis[known], codes[known], TREES, leaves).predict(axis[[out]], len(names))
                    for name, axis in axes.items()
                }
                for name, (code,) in predicted.items():
                    yield {"reading": reading, "classifier": name, "group": groups[out], "predicted": names[code]}
