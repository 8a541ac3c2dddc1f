"""Reduction, comparison and the group model, on linear Gaussian models whose evidence has a closed form."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy.stats import multivariate_normal

from boldflow import InputError, dcm
from boldflow.dcm.results import Fit, Gaussian

NAMES = [("B", "task", name, name) for name in "abcd"]
FRAME = pd.DataFrame({"a": np.zeros(3)})


def linear_fit(regressors, observed, names=NAMES, prior_mean=0.0):
    """The exact posterior and evidence under unit noise and a prior of unit variance."""
    mean, identity = np.full(len(names), prior_mean), np.eye(len(names))
    covariance = np.linalg.inv(regressors.T @ regressors + identity)
    posterior = Gaussian(covariance @ (regressors.T @ observed + mean), covariance)
    evidence = multivariate_normal(regressors @ mean, regressors @ regressors.T + np.eye(len(observed)))
    return Fit(names, Gaussian(mean, identity), posterior, evidence.logpdf(observed), 0.5, True, FRAME, FRAME)


def cohort(rng, subjects=30, slope=0.5, noise=1.0):
    """The first parameter is 0.8 on average, and the second follows the score. Noise above 1 is not in the model."""
    design, fits = pd.DataFrame({"Mean": 1.0, "score": np.linspace(-1, 1, subjects)}), []
    for score in design.score:
        regressors, truth = rng.standard_normal((40, 4)), [0.8, slope * score, 0, 0] + 0.25 * rng.standard_normal(4)
        fits.append(linear_fit(regressors, regressors @ truth + noise * rng.standard_normal(40)))
    return fits, design


def test_reduction_equals_a_fit_of_the_smaller_model(rng):
    regressors, observed = rng.standard_normal((20, 4)) + rng.standard_normal((20, 1)), rng.standard_normal(20)
    full = linear_fit(regressors, observed, prior_mean=0.3)
    reduced = dcm.reduce(full, full.parameters.iloc[[1, 3]])
    expected = linear_fit(regressors[:, ::2], observed, NAMES[::2], 0.3)
    assert reduced.free_energy == pytest.approx(expected.free_energy)
    pd.testing.assert_frame_equal(reduced.parameters, expected.parameters)


def test_one_outlier_decides_the_sum_but_not_the_share_of_people(rng):
    fit = cohort(rng, 1)[0][0]
    energies = {"most": [0.0] * 9 + [-100.0], "one": [-8.0] * 9 + [0.0]}
    table = dcm.compare(
        {name: [replace(fit, free_energy=f) for f in by_subject] for name, by_subject in energies.items()}
    )
    assert table.below_best.tolist() == [28, 0]
    assert table.best_in.tolist() == [9, 1]
    assert table.share.tolist() == pytest.approx([10 / 12, 2 / 12], abs=0.001)
    with pytest.raises(InputError, match="not of the same data"):
        dcm.compare({"long": fit, "short": replace(fit, observed=FRAME[:2])})


@pytest.mark.parametrize("search", [False, True])
def test_planted_group_effects_are_found_and_no_others(rng, search):
    effects = dcm.peb(*cohort(rng, 60), ["B"], search)
    found = effects[effects.probability > 0.95]
    assert list(zip(found.term, found.target)) == [("Mean", "a"), ("score", "b")]
    np.testing.assert_allclose(found["mean"], [0.8, 0.5], atol=0.15)
    assert effects.index[effects.p_fwe <= 0.05].tolist() == [5]


def test_a_covariates_unit_changes_only_the_unit_of_its_effect(rng):
    fits, design = cohort(rng)
    plain, scaled = (dcm.peb(fits, design.assign(score=design.score * unit), ["B"]) for unit in (1, 1000))
    np.testing.assert_allclose(scaled.probability, plain.probability, atol=1e-4)
    np.testing.assert_allclose(1000 * scaled["mean"][4:], plain["mean"][4:], atol=1e-4)


def test_the_permutation_test_holds_where_posteriors_are_too_narrow(rng):
    tables = [dcm.peb(*cohort(rng, 16, slope=0, noise=8), ["B"], search=False)[4:] for _ in range(60)]
    assert np.mean([(table.probability > 0.95).any() for table in tables]) > 0.2
    assert np.mean([(table.p_fwe <= 0.05).any() for table in tables]) < 0.12


@pytest.mark.parametrize(("slope", "lowest", "highest"), [(1.0, 0.8, 1), (0.0, -1, 0.35)])
def test_a_left_out_score_is_predicted_only_if_it_has_an_effect(rng, slope, lowest, highest):
    guesses = dcm.predict_left_out(*cohort(rng, slope=slope), "score", ["B"])
    assert lowest < guesses.actual.corr(guesses.predicted) < highest


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda design: design[1:], "a row for each of the 6 fits"),
        (lambda design: design[["score", "Mean"]], "first column must be all ones"),
        (lambda design: design.assign(twice=2 * design.score), "twice is zero, or a combination"),
        (lambda design: design.assign(age=np.nan), "age has missing values"),
    ],
)
def test_a_faulty_design_is_refused(rng, change, message):
    fits, design = cohort(rng, 6)
    with pytest.raises(InputError, match=message):
        dcm.peb(fits, change(design), ["B"])
