"""`boldflow.classify`: cross-validation, with everything fitted inside the training fold."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats
from sklearn import config_context
from sklearn.model_selection import LeaveOneOut, StratifiedKFold

from boldflow.core.arrays import Array, child_seed, one_thread
from boldflow.core.errors import InputError, listed, unknown
from boldflow.decoding.classifiers import CLASSIFIERS, LDABoost

THESIS = "regularized_lda_boost"
LEAVE_ONE_OUT_UP_TO = 60
FOLDS = 10
TIE = 1e-8  # accuracies this close differ only by rounding


@dataclass(frozen=True)
class Classification:
    """The result on held-out subjects. Intervals are 95%, and treat subjects' predictions as independent."""

    accuracy: float
    accuracy_interval: tuple[float, float]
    balanced_accuracy: float
    balanced_accuracy_interval: tuple[float, float]
    chance: float  # the accuracy of always naming the largest group
    confusion: pd.DataFrame  # a row for each true group
    predictions: pd.DataFrame  # a row for each subject: group, predicted, axis
    p: float | None = None  # of the balanced accuracy, if labels were permuted


def classify(
    features: Any,
    labels: Any,
    seed: int = 0,
    *,
    classifier: str = THESIS,
    permutations: int = 0,
    standardize: bool = False,
    leaves: int = 2,
) -> Classification:
    """Cross-validate a classifier: leave-one-out up to 60 subjects, and ten stratified folds above.

    Parameters
    ----------
    features : array or DataFrame of shape (subjects, features)
        A missing value is replaced by the training fold's mean.
    labels : sequence of shape (subjects,)
        In the order of `features`' rows. Each group needs two subjects.
    seed : int
        Of the folds and the permutations.
    classifier : {"regularized_lda_boost", "lda_boost", "lda_bayes", "ridge"}
        The thesis's method (Wang 2017, ch. 5), its two baselines, or a ridge classifier.
    permutations : int
        Label permutations for ``p``. Each costs as much as the result itself.
    standardize : bool
        Scale each feature in the training fold; for features of mixed units.
    leaves : int
        The most leaves of each boosted tree.

    Returns
    -------
    Classification
        ``accuracy`` and ``balanced_accuracy`` as shares, each with a 95% ``_interval``; ``chance``; ``confusion``;
        ``predictions``, a row a subject; and ``p``, which tests the balanced accuracy.

    References
    ----------
    Wang Z (2017). PhD thesis, Michigan State University, chapter 5.
    """
    if classifier not in CLASSIFIERS:
        raise InputError(unknown("classifier", classifier, CLASSIFIERS))
    values, groups, codes = _checked(features, labels)
    predicted, axis = held_out(values, codes, classifier, seed, standardize, leaves)
    confusion = np.array([np.bincount(predicted[codes == code], minlength=len(groups)) for code in range(len(groups))])
    sizes, hits = confusion.sum(axis=1), np.diag(confusion)
    recalls = hits / sizes
    # The groups' Wilson intervals, combined as independent errors.
    reach = np.linalg.norm(
        np.array([_wilson(*counts) for counts in zip(hits, sizes)]) - recalls[:, None], axis=0
    ) / len(groups)
    index = features.index if isinstance(features, pd.DataFrame) else None
    result = Classification(
        float(hits.sum() / len(codes)),
        _wilson(hits.sum(), len(codes)),
        float(recalls.mean()),
        (float(recalls.mean() - reach[0]), float(recalls.mean() + reach[1])),
        float(sizes.max() / len(codes)),
        pd.DataFrame(confusion, index=groups, columns=groups),
        pd.DataFrame({"group": groups[codes], "predicted": groups[predicted], "axis": axis}, index=index),
    )
    if not permutations:
        return result
    null = permuted_scores(values, codes, classifier, seed, standardize, range(permutations), leaves)
    return replace(result, p=permutation_p(result.balanced_accuracy, null))


def _checked(features: Any, labels: Any) -> tuple[Array, Array, Array]:
    try:
        values = np.asarray(features, dtype=float)
    except (ValueError, TypeError):
        raise InputError("features must be numbers, of shape (subjects, features)") from None
    if values.ndim != 2 or not values.size or np.ndim(labels) != 1 or len(labels) != len(values):
        raise InputError(
            f"expected features of shape (subjects, features) and a label for each; got {values.shape} "
            f"and {np.shape(labels)}"
        )
    given = pd.Series(list(labels), dtype=object)
    if (blank := given.isna() | given.map(lambda label: str(label).strip().lower() in ("", "n/a", "nan"))).any():
        raise InputError(
            f"the label is missing in row {listed(np.flatnonzero(blank))} (counted from 0); leave those subjects out"
        )
    codes, groups = pd.factorize(given.infer_objects(), sort=True)
    if len(groups) < 2:
        raise InputError(f"labels need at least two groups, got only '{groups[0]}'")
    if (alone := np.bincount(codes) < 2).any():
        raise InputError(
            f"the class {listed(groups[alone])} has one subject; cross-validation needs at least two in each"
        )
    return np.where(np.isfinite(values), values, np.nan), np.asarray(groups), codes


def prepared(values: Array, training: Array, standardize: bool) -> Array:
    """Fill in and scale all subjects' features by what the training subjects show."""
    if np.isnan(values).any():
        known = np.isfinite(values[training]).sum(axis=0)
        values = np.where(np.isnan(values), np.nansum(values[training], axis=0) / np.maximum(known, 1), values) * (
            known > 0
        )
    if not standardize:
        return values
    spread = values[training].std(axis=0)
    return values / np.where(spread > 1e-12 * np.abs(values[training]).max(axis=0), spread, 1)


def held_out(
    values: Array, codes: Array, classifier: str, seed: int, standardize: bool, leaves: int = 2
) -> tuple[Array, Array]:
    """Each subject's predicted code, and place on the axis, from a model that never saw them."""
    folds = min(FOLDS, np.bincount(codes).min())
    splitter = (
        LeaveOneOut()
        if len(codes) <= LEAVE_ONE_OUT_UP_TO
        else StratifiedKFold(folds, shuffle=True, random_state=child_seed(seed))
    )
    predicted, axis = np.empty_like(codes), np.full(len(codes), np.nan)
    with one_thread(), config_context(assume_finite=True, skip_parameter_validation=True):
        for training, test in splitter.split(values, codes):
            ready = prepared(values, training, standardize)
            kind = CLASSIFIERS[classifier]
            model = (kind(leaves=leaves) if issubclass(kind, LDABoost) else kind()).fit(
                ready[training], codes[training]
            )
            predicted[test] = model.predict(ready[test])
            if hasattr(model, "project"):
                axis[test] = model.project(ready[test])
    return predicted, axis


def permuted_scores(
    values: Array, codes: Array, classifier: str, seed: int, standardize: bool, draws: Iterable[int], leaves: int = 2
) -> list[float]:
    """Balanced accuracies under shuffled labels. Each draw has its own seed, so draws can be shared out."""
    scores = []
    for draw in draws:
        shuffled = np.random.default_rng(child_seed(seed, "permutation", draw)).permutation(codes)
        right = held_out(values, shuffled, classifier, seed, standardize, leaves)[0] == shuffled
        scores.append(float(np.mean(np.bincount(shuffled, right) / np.bincount(shuffled))))
    return scores


def permutation_p(observed: float, null: list[float]) -> float:
    return (1 + sum(score >= observed - TIE for score in null)) / (1 + len(null))


def mcnemar_p(first_right: Array, second_right: Array) -> float:
    differing = int((first_right != second_right).sum())
    return float(stats.binomtest(int((first_right & ~second_right).sum()), differing).pvalue) if differing else 1.0


def _wilson(hits: int, size: int) -> tuple[float, float]:
    low, high = stats.binomtest(int(hits), int(size)).proportion_ci(method="wilson")
    return float(low), float(high)
