"""QC-FC, and motion between groups."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from boldflow.group import qcfc as module
from boldflow.group.motion_difference import compare_motion
from boldflow.group.qcfc import qcfc


def test_qcfc_equals_scipy_with_missing_values(rng):
    motion, values, distance = rng.lognormal(size=25), rng.normal(size=(25, 30)), rng.uniform(10, 150, 30)
    values[rng.random(values.shape) < 0.1] = motion[3] = distance[5] = np.nan
    values[:, 0], values[4:, 1] = 0.3, np.nan
    pairs, summary = qcfc([values[:, :7], values[:, 7:]], motion, distance, 0.05, rng)
    assert pairs.r[:2].isna().all()
    for pair in range(2, 30):
        known = np.isfinite(values[:, pair] + motion)
        expected = [known.sum(), *stats.pearsonr(values[known, pair], motion[known])]
        assert pairs.loc[pair, ["n", "r", "p"]].tolist() == pytest.approx(expected)
    assert pairs.q[2:].to_numpy() == pytest.approx(stats.false_discovery_control(pairs.p[2:]))
    placed = pairs.dropna()
    assert summary["distance_rho"] == pytest.approx(stats.spearmanr(placed.r, placed.distance).statistic)
    assert (summary["pairs"], summary["median_abs_r"]) == (28, pairs.r.abs().median())


def test_a_planted_artefact_is_found_and_shared_noise_is_not(rng, monkeypatch):
    """People differ in their near pairs, whatever their motion. A test over pairs would take that for an artefact."""
    monkeypatch.setattr(module, "SHUFFLES", 39)
    distance = rng.uniform(10, 150, 100)

    def summary(artefact):
        motion = rng.lognormal(-1.5, 0.5, 40)
        values = rng.normal(size=(40, 100)) + np.outer(rng.normal(size=40) + artefact * motion, 2 - distance / 75)
        return qcfc([values], motion, distance, 0.05, rng).summary

    planted, null = summary(15), pd.DataFrame([summary(0) for _ in range(60)])
    assert max(planted["p_median"], planted["p_distance"]) <= 0.05
    assert planted["distance_rho"] < -0.5
    assert (null[["p_median", "p_distance"]] <= 0.05).mean().max() < 0.15
    assert null.distance_rho.abs().median() > 0.2


@pytest.mark.parametrize(("people", "note"), [(12, "centres are not known"), (5, "fewer than 6 people")])
def test_what_cannot_be_tested_is_said(rng, people, note):
    _, summary = qcfc([rng.normal(size=(people, 10))], rng.random(people), np.full(10, np.nan), 0.05, rng)
    assert note in summary["note"]
    assert np.isnan(summary["distance_rho"])


def test_groups_are_compared_with_the_reference(rng):
    groups = np.repeat(["a", "lone", "control", ""], [8, 1, 12, 3])
    moved = rng.normal(0.2, 0.03, 24) + 0.1 * (groups == "a")
    motion = pd.DataFrame({"condition": "rest", "session": "", "group": groups, "mean_fd": moved})
    tested, lone = compare_motion(motion, ["a", "lone", "control"], 0.05).itertuples()
    assert tested.p == pytest.approx(stats.ttest_ind(moved[:8], moved[9:21], equal_var=False).pvalue)
    assert (tested.groups, tested.n) == ("a - control", 20)
    assert 0 < tested.low < moved[:8].mean() - moved[9:21].mean() == pytest.approx((tested.low + tested.high) / 2)
    assert np.isnan(lone.p)
