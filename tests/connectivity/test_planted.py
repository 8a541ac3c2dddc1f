"""False alarms and power where the truth was planted. measurements/calibration.py does the same with more draws."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import boldflow
from boldflow.dcm import discrete
from boldflow.signal.hrf import sampled_response
from boldflow.signal.task import boxcar
from boldflow.simulate import pairs
from boldflow.simulate.design import BLOCKS
from support import row

NAMED = ["drives", "follows"]


def first_rows(draw, count, method="di", **options):
    """The row from the first region to the second, in each of many draws."""
    rng = np.random.default_rng(1)
    return pd.DataFrame([boldflow.estimate(draw(rng), method, 2.5, seed, **options).iloc[0] for seed in range(count)])


def test_di_rarely_names_a_driver_where_there_is_none():
    rates = [
        first_rows(lambda rng, case=case: case(192, rng), 200, surrogates=99).verdict.isin(NAMED).mean()
        for case in pairs.NO_DRIVER.values()
    ]
    assert max(rates) <= 0.10
    assert 0.02 < np.mean(rates) <= 0.07


@pytest.mark.parametrize(
    ("case", "least"),
    [*((c, 0.95) for c in pairs.X_DRIVES if "Set I" not in c), ("Set I, 20 dB", 0.95), ("Set I, 8 dB", 0.5)],
)
def test_di_names_the_planted_driver(case, least):
    assert (first_rows(lambda rng: pairs.X_DRIVES[case](192, rng), 40).verdict == "drives").mean() >= least


def test_di_calls_a_link_without_a_lag_linked():
    assert (first_rows(lambda rng: pairs.paper_pair("threshold", 14, rng), 40).verdict == "linked").mean() >= 0.85


def test_di_stays_calibrated_under_censoring():
    def draw(rng):
        series = pairs.NO_DRIVER["shared AR, unequal noise"](192, rng)
        series[rng.random(192) < 0.15] = np.nan
        return series

    assert first_rows(draw, 200, surrogates=99).verdict.isin(NAMED).mean() <= 0.10


def test_di_finds_one_driver_among_thousands_of_pairs(rng):
    series = rng.standard_normal((192, 80))
    series[1:, 1] += 1.5 * series[:-1, 0]
    found = boldflow.estimate(series).query("verdict == 'drives'")
    assert found[["source", "target"]].to_numpy().tolist() == [["region1", "region2"]]


@pytest.mark.parametrize("method", ["di", "granger"])
@pytest.mark.parametrize(
    "coupling",
    [[[0.3, 0, 0], [0, 0.3, 0.7], [0.7, 0, 0.3]], [[0, 0, 0.8], [0, 0.7, 0.8], [0, 0, 0.6]]],
    ids=["chain", "common driver"],
)
def test_conditioning_removes_an_indirect_arrow(method, coupling):
    def draw(rng):
        return pairs.hidden_states(np.array(coupling), 192, rng)

    options = {"pairs": [("region1", "region2")]} | ({"surrogates": 99} if method == "di" else {})
    assert first_rows(draw, 30, method, **options).verdict.isin(NAMED).mean() > 0.3
    assert first_rows(draw, 100, method, given="region3", **options).verdict.isin(NAMED).mean() <= 0.10


@pytest.mark.parametrize("given", [["region3"], "all"])
def test_conditioning_keeps_a_direct_arrow(given):
    coupling = np.array([[0.3, 0, 0.4], [0.6, 0.3, 0.4], [0, 0, 0.5]])
    assert (
        first_rows(lambda rng: pairs.hidden_states(coupling, 192, rng), 20, given=given).verdict == "drives"
    ).mean() >= 0.9


def test_removing_the_task_removes_an_arrow_that_only_the_task_made():
    task = (np.random.default_rng(0).random(192) < 0.3).astype(float)
    evoked = np.convolve(task, sampled_response(2.5))[:192]

    def draw(rng):
        return 8 * np.column_stack([evoked, np.append(0, evoked[:-1])]) + rng.standard_normal((192, 2))

    assert (first_rows(draw, 20).verdict == "drives").mean() > 0.8
    assert first_rows(draw, 60, inputs=task, remove_task=True, surrogates=99).verdict.isin(NAMED).mean() <= 0.12


@pytest.mark.parametrize("with_input", [False, True])
def test_ddcm_recovers_the_coupling(with_input):
    task = boxcar(BLOCKS, 192, 2.5)[:, None] if with_input else None

    def draw(rng):
        drive = task * [1, 0] if with_input else None
        return pairs.observed(pairs.hidden_states(np.array([[0.5, 0], [0.4, 0.5]]), 192, rng, drive), 2.5, 10, rng)

    fits = first_rows(draw, 100, "ddcm", inputs=task)
    assert fits.value.median() == pytest.approx(0.4, abs=0.05)
    assert (fits.net > 0).mean() >= 0.9
    assert 0.88 <= ((fits.low < 0.4) & (fits.high > 0.4)).mean() < 1
    assert fits.explained.median() == pytest.approx(10 / 11, abs=0.05)


def test_ddcm_rarely_names_a_driver_of_uncoupled_regions():
    fits = first_rows(
        lambda rng: pairs.observed(pairs.hidden_states(np.eye(2) / 2, 192, rng), 2.5, 10, rng), 100, "ddcm"
    )
    assert fits.verdict.isin(NAMED).mean() <= 0.10


def test_ddcm_tells_a_chain_from_a_shortcut(rng):
    coupling = np.array([[0.4, 0, 0], [0.5, 0.4, 0], [0, 0.5, 0.4]])
    table = boldflow.estimate(pairs.observed(pairs.hidden_states(coupling, 1500, rng), 2.5, 20, rng), "ddcm", 2.5)
    np.testing.assert_allclose(table.value, coupling.T[~np.eye(3, dtype=bool)], atol=0.1)


def test_a_fit_that_does_not_converge_is_flagged(rng, monkeypatch):
    monkeypatch.setattr(discrete, "SEARCH", replace(discrete.SEARCH, most_steps=1))
    table = boldflow.estimate(pairs.X_DRIVES["y follows x"](192, rng), "ddcm", 2.5)
    assert set(zip(table.verdict, table.note)) == {("untestable", "the fit did not converge")}
    assert table.net.isna().all()


@pytest.mark.parametrize("case", ["independent, AR against white", "independent, band-passed"])
@pytest.mark.parametrize("method", ["mi", "pearson", "te"])
def test_independent_series_are_not_linked(method, case):
    found = first_rows(lambda rng: pairs.NO_DRIVER[case](164, rng), 150, method)
    assert (found.p < 0.05).mean() <= 0.10
    assert method == "te" or abs(found.value.mean()) < 0.05


def test_granger_warns_of_band_passed_series(rng):
    assert "band-passed" in boldflow.estimate(pairs.NO_DRIVER["independent, band-passed"](192, rng), "granger").note[0]
    assert boldflow.estimate(pairs.NO_DRIVER["independent, AR against white"](192, rng), "granger").note[0] == ""


def skewed_chain(rng, volumes=3000):
    return np.cumsum(rng.exponential(size=(volumes, 4)) / 0.6 ** np.arange(4), axis=1)


@pytest.mark.parametrize("sign", [1, -1])
def test_network_finds_a_chain_under_skew_of_either_sign(rng, sign):
    table = boldflow.estimate(sign * skewed_chain(rng), "network")
    assert [(r.source[-1], r.target[-1]) for r in table.itertuples() if r.verdict == "drives"] == [
        ("1", "2"),
        ("2", "3"),
        ("3", "4"),
    ]
    assert (table.verdict == "none").sum() == 6
    assert ("negative skew" in table.note[0]) == (sign < 0)


def test_network_draws_no_arrow_without_skew(rng):
    table = boldflow.estimate(np.cumsum(rng.standard_normal((1000, 3)), axis=1), "network")
    assert table.verdict.tolist() == ["linked", "none", "linked", "linked", "none", "linked"]
    assert "no clear skew" in table.note[0]


@pytest.mark.parametrize("volumes", [200, 2000])
def test_network_draws_no_arrow_between_noisy_copies(volumes):
    def draw(rng):
        return rng.exponential(size=(volumes, 1)) + rng.standard_normal((volumes, 2)) * [0.3, 1.0]

    assert first_rows(draw, 100, "network").verdict.isin(NAMED).mean() <= 0.10


def test_network_notices_varying_coupling(rng):
    x = rng.standard_normal(3000)
    found = row(
        boldflow.estimate(np.column_stack([x, rng.normal(0.8, 0.8, 3000) * x + rng.normal(0, 0.5, 3000)]), "network"),
        "region1",
        "region2",
    )
    assert (found.verdict, found.net > 0, "varies in time" in found.note) == ("linked", True, True)


def test_network_notices_motion_spikes(rng):
    series = np.cumsum(rng.standard_normal((400, 6)), axis=1)
    series[::100] += 8 * series.std(axis=0)
    table = boldflow.estimate(series, "network")
    assert table.note.str.contains("spikes").any()
    assert not table.verdict.isin(NAMED).any()


def test_network_works_with_nearly_as_many_regions_as_volumes(rng):
    series = rng.standard_normal((150, 116))
    series[:, 1:20:2] += series[:, 0:20:2]
    table = boldflow.estimate(series, "network")
    linked = {(r.source, r.target) for r in table.itertuples() if r.verdict != "none"}
    assert {(f"region{n}", f"region{n + 1}") for n in range(1, 20, 2)} <= linked
    assert len(linked) <= 2 * 14
