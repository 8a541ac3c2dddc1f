"""Estimators against independent implementations and closed forms."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from directed_information import compute_DI_MI, ctwalgorithm
from scipy import stats
from statsmodels.tsa.stattools import grangercausalitytests

import boldflow
from boldflow.connectivity.context_tree import information_terms, sequential_probabilities
from boldflow.connectivity.kde import best_bandwidths
from support import led_series, row


def ssr_ftest(series, source, target, lags):
    return grangercausalitytests(series[[target, source]], [lags])[lags][0]["ssr_ftest"][1]


@pytest.mark.parametrize("lags", [1, 2, 4])
def test_granger_equals_statsmodels(rng, lags):
    series = led_series(rng)
    for found in boldflow.estimate(series, "granger", lags=lags).itertuples():
        assert found.p == pytest.approx(ssr_ftest(series, found.source, found.target, lags), rel=1e-8, abs=0)


def test_granger_equals_statsmodels_on_the_rhyme_scans(data):
    for path in sorted((data / "rhyme_task").glob("*.txt")):
        series = boldflow.read_timeseries(path)
        for found in boldflow.estimate(series, "granger").itertuples():
            assert found.p == pytest.approx(ssr_ftest(series, found.source, found.target, 2), rel=1e-6, abs=0)


@pytest.mark.parametrize("given", [["c"], ["b", "d"], "all"])
def test_conditional_granger_equals_nested_regressions(rng, given):
    series = led_series(rng, names="abcde")
    past = pd.concat({lag: series.shift(lag) for lag in (1, 2)}, axis=1).swaplevel(axis=1)[2:]
    for found in boldflow.estimate(series, "granger", given=given).itertuples():
        held = {*(series if given == "all" else given), found.target} - {found.source}
        full, less = (
            sm.OLS(series[found.target][2:], sm.add_constant(past[sorted(regions)].to_numpy())).fit()
            for regions in (held | {found.source}, held)
        )
        assert found.p == pytest.approx(full.compare_f_test(less)[1], rel=1e-6, abs=0)


def test_bic_finds_the_planted_order(rng):
    x = rng.standard_normal(600)
    table = boldflow.estimate(np.column_stack([x, np.roll(x, 3) + rng.standard_normal(600)]), "granger", lags="bic")
    assert table.lags.tolist() == [3, 3]


def test_di_flow_equals_regressions_on_normal_scores(rng):
    series = led_series(rng, names="ab")
    scores = stats.norm.ppf((series.rank().to_numpy() - 0.5) / len(series))

    def flow(x, y):
        target_past, source_past = (np.column_stack([s[1:-1], s[:-2], s[1:-1] ** 2, s[:-2] ** 2]) for s in (y, x))
        less, full = (
            sm.OLS(y[2:], sm.add_constant(past)).fit().ssr
            for past in (target_past, np.hstack([target_past, source_past]))
        )
        return np.log2(less / full) / 2

    x, y = scores.T
    found = row(boldflow.estimate(series), "a", "b")
    assert found.value == pytest.approx(flow(x, y))


def test_di_net_equals_ridge_regressions_forwards_and_backwards(rng):
    def flow(x, y):
        lags = np.column_stack([y[2:], y[1:-1], y[:-2], x[1:-1], x[:-2]])
        covariance = np.cov(lags.T, ddof=0) + 0.1 * np.eye(5)
        return np.log2(np.linalg.inv(covariance)[0, 0] / np.linalg.inv(covariance[:3, :3])[0, 0]) / 2

    x, y = stats.zscore(led_series(rng, names="ab").to_numpy()).T
    expected = (flow(x, y) - flow(y, x) - flow(x[::-1], y[::-1]) + flow(y[::-1], x[::-1])) / 2
    assert boldflow.estimate(np.column_stack([x, y])).net[0] == pytest.approx(expected)


def test_te_equals_pyinform(rng):
    try:
        from pyinform import transfer_entropy
    except OSError:
        pytest.skip("pyinform ships no library for this processor")
    series = led_series(rng, volumes=180)
    symbols = series.apply(lambda column: pd.qcut(column, 3, labels=False))
    for given in (series, symbols):
        for found in boldflow.estimate(given, "te").itertuples():
            assert found.value == pytest.approx(transfer_entropy(symbols[found.source], symbols[found.target], k=1))


@pytest.mark.parametrize("depth", [1, 2, 3])
def test_context_tree_equals_the_reference(rng, depth):
    x = rng.integers(0, 3, 150)
    y = (np.roll(x, 1) + (rng.random(150) < 0.3)) % 3
    rows = np.arange(depth, 150)
    np.testing.assert_allclose(sequential_probabilities(x, 3, rows, depth).T, ctwalgorithm(x, 3, depth))
    forward, backward, same_time = information_terms(x, y, rows, depth).cumsum(axis=1)
    directed, reverse, mutual = compute_DI_MI(x, y, 3, depth, "E4", 0)
    np.testing.assert_allclose(
        [forward + same_time, backward, forward + backward + same_time], [directed, reverse, mutual], atol=1e-9
    )
    found = boldflow.estimate(np.column_stack([x, y]), "di_kt", depth=depth).iloc[0]
    assert found.value * len(rows) == pytest.approx(directed[-1])


def test_depth_zero_is_the_printed_loop():
    probabilities = sequential_probabilities(np.array([0, 0, 1]), 2, np.arange(3), 0)
    np.testing.assert_allclose(probabilities[:, 0], [0.5 / 1, 1.5 / 2, 2.5 / 3])


def test_di_kt_reaches_the_rate_of_a_noisy_markov_chain(rng):
    state = np.cumsum(rng.random(50_000) < 0.3) % 2
    observation = state ^ (rng.random(50_000) < 0.2)
    assert boldflow.estimate(np.column_stack([observation, state]), "di_kt").value[0] == pytest.approx(0.2361, abs=0.01)


def test_toolbox_gamma_favours_both_orders_in_noise(rng):
    table = boldflow.estimate(rng.standard_normal((192, 6)), "di_kt", gamma="toolbox")
    assert table.net.mean() > 0.2
    assert table.note.str.contains("uncalibrated").all()


def test_pearson_equals_numpy(rng):
    series = led_series(rng)
    assert row(boldflow.estimate(series, "pearson"), "a", "b").value == pytest.approx(series.a.corr(series.b))


@pytest.mark.parametrize("rho", [0, 0.5, 0.8])
def test_mi_of_gaussian_pairs(rng, rho):
    draws = [rng.multivariate_normal([0, 0], [[1, rho], [rho, 1]], 500) for _ in range(6)]
    bits = np.mean([boldflow.estimate(draw, "mi", segment=1).value[0] for draw in draws])
    assert bits == pytest.approx(-np.log2(1 - rho**2) / 2, abs=0.1)


def test_published_mi_is_biased_and_says_so(rng):
    found = boldflow.estimate(rng.standard_normal((164, 2)), "mi", tr=2.5, integration="uniform").iloc[0]
    assert found.value > 0.2
    assert "biased" in found.note


def test_bandwidths_are_as_likely_as_statsmodels(rng):
    points = rng.standard_normal((60, 3)) * [1, 2, 0.5]
    reference = sm.nonparametric.KDEMultivariate(points, "ccc", bw="cv_ml")
    assert (
        reference.loo_likelihood(best_bandwidths(points), np.log)
        <= reference.loo_likelihood(reference.bw, np.log) + 1e-6
    )
