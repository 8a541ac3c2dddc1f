"""Fitted models over a group: effects on their parameters, and prediction from them."""

import warnings
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from boldflow.core.arrays import Array, one_thread
from boldflow.core.errors import InputError, InputWarning, listed, unknown
from boldflow.dcm.group.hierarchy import Evidence, fit_group
from boldflow.dcm.group.permutation import permutation_p
from boldflow.dcm.group.reduction import greedy_search, presence
from boldflow.dcm.results import KEYS, Fit
from boldflow.signal.tables import as_numbers
from boldflow.stats.linear_models import dependent_columns

SPM_SMALLEST_AXIS = 1e-6  # a squared prior variance over their mean, below which SPM12 drops an axis


def peb(
    fits: Sequence[Fit], design: pd.DataFrame, kinds: Sequence[str] = ("A", "B"), search: bool = True
) -> pd.DataFrame:
    """Estimate group effects on the parameters by parametric empirical Bayes, weighing each subject by their certainty.

    Parameters
    ----------
    fits : list of Fit
        Of one model, one for each subject.
    design : DataFrame of shape (subjects, terms)
        With ones in its first column. Other columns are not centred for you; `boldflow.design_matrix` does that.
    kinds : list of {"A", "B", "C"}
        The parameters to explain.
    search : bool
        Prune the effects that the evidence does not need, by a greedy search, and average the best models. If all fits
        are `like_spm`, the search also drops a column of very large numbers unseen, as SPM does, and warns of it.

    Returns
    -------
    DataFrame
        ``term``, ``kind``, ``input``, ``source``, ``target``; ``mean`` and ``sd``, for one unit of the term; and
        ``probability``, that of the models with the effect against those without it. That trusts each subject's
        posterior, which on real scans is too narrow. ``p_perm`` does not: it is a permutation test of a covariate's
        effect. ``p_fwe`` is the same, corrected over the parameters.

    References
    ----------
    Friston KJ, Litvak V, Oswal A, et al. (2016). NeuroImage 128, 413–431.
    """
    fits = list(fits)
    matrix = _checked(fits, design)
    with one_thread():
        evidence = Evidence.of(fits, list(kinds))
        prior, posterior, _ = fit_group(evidence, matrix)
        table = pd.DataFrame(
            [(term, *name) for term in design.columns for name in evidence.names], columns=["term", *KEYS]
        )
        tests = dict(zip(["p_perm", "p_fwe"], permutation_p(evidence, matrix)))
        if not search:
            return table.assign(mean=posterior.mean, sd=posterior.sd, probability=presence(prior, posterior), **tests)
        # SPM searches only along the prior's larger axes, and reports zero for the rest.
        unseen = (prior.sd**4 < SPM_SMALLEST_AXIS * np.mean(prior.sd**4)) & all(fit.like_spm for fit in fits)
        if unseen.any():
            text = f"like SPM, the search drops effects of {listed(table.term[unseen].unique())} for their units alone"
            warnings.warn(f"{text}; scale the design's columns alike to test them", InputWarning, stacklevel=2)
        seen, found = np.flatnonzero(~unseen), np.zeros((3, len(table)))
        found[:, seen] = greedy_search(prior.only(seen), posterior.only(seen))
    return table.assign(mean=found[0], sd=found[1], probability=found[2], **tests)


def predict_left_out(
    fits: Sequence[Fit], design: pd.DataFrame, term: str, kinds: Sequence[str] = ("A", "B")
) -> pd.DataFrame:
    """Predict each subject's covariate from their parameters, by a group model of the other subjects.

    Parameters
    ----------
    fits : list of Fit
    design : DataFrame of shape (subjects, terms)
        As for `peb`.
    term : str
        The column to predict. The subject's other columns are taken as known.
    kinds : list of {"A", "B", "C"}
        All parameters of these kinds are used, so none is picked with the left-out subject's help.

    Returns
    -------
    DataFrame
        A row for each subject: ``actual``, ``predicted`` and its ``sd``, in the units of the column.
    """
    fits = list(fits)
    matrix = _checked(fits, design)
    if term not in design.columns[1:]:
        raise InputError(unknown("term", term, design.columns[1:]))
    column, rows = list(design.columns).index(term), []
    with one_thread():
        evidence = Evidence.of(fits, list(kinds))
        for subject, row in enumerate(matrix):
            others = np.arange(len(matrix)) != subject
            known = matrix[others, column]
            if not known.var():
                raise InputError(f"design: only one subject differs in {term}, so the others cannot predict it")
            _, posterior, between = fit_group(evidence.only(others), matrix[others])
            _, (precision,), (pull,) = evidence.only(~others).seen_from_group(between)
            effects = posterior.mean.reshape(len(row), -1)
            slope = effects[column]
            rest = row @ effects - row[column] * slope
            certainty = slope @ precision @ slope + 1 / known.var()
            estimate = (slope @ (pull - precision @ rest) + known.mean() / known.var()) / certainty
            rows.append((row[column], estimate, certainty**-0.5))
    return pd.DataFrame(rows, design.index, ["actual", "predicted", "sd"])


def _checked(fits: list[Fit], design: Any) -> Array:
    if not all(isinstance(fit, Fit) for fit in fits):
        raise InputError("fits must be the results of `fit()` or `fit_spectral`")
    if not isinstance(design, pd.DataFrame) or len(design) != len(fits) or design.empty:
        raise InputError(f"design must be a DataFrame with a row for each of the {len(fits)} fits")
    matrix = as_numbers(design)
    if (lacking := ~np.isfinite(matrix).all(axis=0)).any():
        raise InputError(f"design: the column {listed(design.columns[lacking])} has missing values")
    if not np.all(matrix[:, 0] == 1):
        raise InputError(f"design: the first column must be all ones, and {design.columns[0]} is not")
    if tangled := dependent_columns(matrix, [str(name) for name in design.columns]):
        raise InputError(f"design: the column {listed(tangled)} is zero, or a combination of the others")
    return matrix
