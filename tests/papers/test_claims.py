"""Each rule can hold and can fail; one row decides each claim; and the simulations are what the papers describe."""

import numpy as np
import pandas as pd
import pytest
from scipy.stats import binomtest

from boldflow.papers.claims.rule import CLAIMS
from boldflow.papers.claims.table import claims_table
from boldflow.papers.pair_rows import PRINTED
from boldflow.papers.simulations import EXACT, run_scenario
from boldflow.signal.spikes import despiked
from boldflow.simulate.options import Scenario

SAYS = {"s": ["keeps", "granger_both"], "loud": ["blurs"]}
CONTEXT = {"claims": True, "synthetic": False, "data": "scans", "reference": "control", "paper_says": SAYS}
WOBBLE = np.tile([-0.01, 0, 0.01, 0.02, -0.02], 2)
PAIR = {"source": "lV1", "target": "lPPA", "pair": "p", "condition": ["task"] * 5 + ["rest"] * 5}
KT, SIM = {"method": "di_kt", "reading": PRINTED}, {"scenario": "s", "kind": "linear", "snr_db": 8, "amplitude": 0.5}
DI, DDCM = ({"method": name, "reading": name} for name in ("di", "ddcm"))
GROUPS = {"source": "PCC", "target": "SFG", "group": ["AD"] * 5 + ["control"] * 5}
MAPS = {
    "contrast": "c",
    "overlap": 0.8,
    "gini_glm": 0.5,
    "gini_granger": 0.4,
    "gini_glm_kept": 0.5,
    "gini_granger_kept": 0.7,
}
LOUD = SIM | KT | {"scenario": np.repeat(["s", "loud"], 5), "amplitude": np.repeat([0.5, 1.5], 5)}
CONTROLS = SIM | KT | {"stage": np.repeat(["unrelated", "lagged"], 5), "lag": np.repeat([0, 1], 5)}


def classified(right):
    """For each classifier in turn, how many of ten it gets right in AD, MCI and controls."""
    rows = [
        ("pearson", name, group, group if place < hits else "other")
        for name, by_group in zip(["lda_bayes", "lda_boost", "regularized_lda_boost"], right)
        for group, hits in zip(["AD", "MCI", "control"], by_group)
        for place in range(10)
    ]
    return pd.DataFrame(rows, columns=["features", "classifier", "group", "predicted"]).to_dict("list")


# A figure, a table on which its claims hold, and the change by which they fail.
CASES = [
    ("simulated_di", SIM | KT | {"net": 0.2}, {"net": 0.05}),
    ("simulated_di", SIM | KT | {"kind": "threshold", "net": 0.2}, {"net": 0.05}),
    ("simulated_di", SIM | DI | {"verdict": "drives"}, {"verdict": "linked"}),
    ("simulated_granger", SIM | {"p": 1e-5}, {"p": 0.01}),
    ("simulated_granger", SIM | {"kind": "threshold", "p": 0.4}, {"p": 0.01}),
    ("hrf_di", LOUD | {"net": np.repeat([0.2, 0], 5)}, {"net": 0.0}),
    ("hrf_granger", SIM | {"p": 0.001, "p_reverse": 0.001}, {"p_reverse": 0.3}),
    ("di_kt_controls", CONTROLS | {"net": np.repeat([0, 0.3], 5)}, {"net": 0.3}),
    ("di_between_regions", PAIR | KT | {"net": np.repeat([0.3, 0], 5)}, {"net": 0.3}),
    ("ddcm_coupling", PAIR | DDCM | {"net": np.repeat([0.3, 0], 5) + WOBBLE}, {"net": WOBBLE}),
    ("di_between_hemispheres", PAIR | KT | {"net": 0.05}, {"net": -0.3}),
    ("granger_between_regions", PAIR | {"p": 0.001}, {"p": np.repeat([0.001, 0.2], 5)}),
    ("granger_between_regions", PAIR | {"target": "lSMC", "p": 0.2, "p_reverse": 0.01}, {"p": 0.001}),
    ("granger_between_hemispheres", {"p": 0.5, "p_reverse": 0.001}, {"p": 0.002}),
    (
        "ddcm_vs_di",
        SIM | KT | {"stage": np.repeat(["BOLD", "hidden states"], 5), "truth": 0.3, "net": 0.1},
        {"net": -0.1},
    ),
    ("ddcm_vs_di", PAIR | KT | {"stage": "study", "ddcm_net": 0.3, "net": 0.1}, {"net": -0.1}),
    ("mi_groups", GROUPS | {"value": np.repeat([0.6, 1], 5) + WOBBLE}, {"value": 1 + WOBBLE}),
    ("classifiers", classified([(5, 4, 5), (7, 6, 8), (9, 6, 9)]), classified([(3, 3, 4), (3, 3, 3), (2, 4, 2)])),
    ("activation_maps", MAPS, {"overlap": 0.2, "gini_granger_kept": 0.4}),
]


def deciding(figure, columns, **context):
    table = pd.DataFrame(columns, index=None if figure == "classifiers" else range(10))
    return claims_table({figure: table}, {figure: CONTEXT | context}).query("counts == 1")


@pytest.mark.parametrize(("figure", "columns", "spoiler"), CASES)
def test_a_rule_can_hold_and_fail(figure, columns, spoiler):
    assert set(deciding(figure, columns).outcome) == {"holds"}
    assert set(deciding(figure, columns | spoiler).outcome) == {"fails"}


def test_those_cases_cover_every_claim():
    tried = {text for figure, columns, _ in CASES for text in deciding(figure, columns).claim}
    assert tried == {claim.claim for claim in CLAIMS}


def test_a_claim_about_brains_says_when_it_met_none():
    assert set(deciding("activation_maps", MAPS, synthetic=True).outcome) == {
        "holds on a synthetic cohort; not tried on real brains"
    }
    assert set(deciding("granger_between_regions", PAIR | {"p": 0.001}, synthetic=True).outcome) == {"untestable"}


def test_no_symmetry_is_claimed_from_too_few_subjects():
    columns = PAIR | KT | {"pair": list("ababababab"), "net": [0.0, np.nan, np.nan, 0.0, np.nan] * 2}
    assert deciding("di_between_hemispheres", columns).empty


def test_many_cohorts_decide_and_one_does_not():
    figure, lucky = "di_between_hemispheres", pd.DataFrame(PAIR | KT | {"net": 0.0})
    about = {"figure": figure, "scenario": "cohorts", "kind": "cohorts"}
    cohorts = pd.concat(lucky.assign(net=0.3 * (draw > 2), draw=draw, **about) for draw in range(10))
    first, second = claims_table({figure: lucky}, {figure: CONTEXT | {"synthetic": True}}, [cohorts]).itertuples()
    assert (first.counts, first.outcome[:5], first.share, second.counts, second.outcome[:5]) == (
        1,
        "fails",
        0.3,
        0,
        "holds",
    )
    assert (first.low, first.high) == pytest.approx(binomtest(3, 10).proportion_ci(method="wilson"))


def test_a_cohort_that_nobody_could_classify_decides_nothing():
    wiring = [{"source": "a", "target": "b", "strength": 0.5, "affected": True}]
    groups = {"AD": {"subjects": 4}, "MCI": {"subjects": 4}, "control": {"subjects": 4}}
    scenario = Scenario(kind="cohorts", draws=2, cohort={"cohort": "patients", "wiring": wiring, "groups": groups})
    claims = claims_table({}, {}, [run_scenario("alike", scenario, 0)[0]])
    assert set(claims.outcome) == {"untestable"}
    assert claims.ceiling.iloc[0] == pytest.approx(1 / 3, abs=0.05)


def test_the_printed_estimator_follows_amplitude_and_not_lag():
    table = run_scenario("s", Scenario(kind="controls", draws=4), 0)[0].query("reading == @PRINTED")
    by_size, by_lag = (
        table[table.stage == stage].groupby(key).net.median()
        for stage, key in (("unrelated", "amplitude"), ("lagged", "lag"))
    )
    assert by_size[0.25] > 0.1 > -0.1 > by_size[4]
    assert by_lag.abs().max() < 0.1


def test_one_response_for_both_regions_leaves_the_exact_rate():
    table = run_scenario("s", Scenario(kind="hidden_state", draws=3, snr_db=[80]), 0)[0]
    before, after = table[table.reading == EXACT].pivot(index="stage", columns="draw", values="net").to_numpy()
    np.testing.assert_allclose(before, after, atol=2e-3)


def test_despiking_squeezes_spikes_and_leaves_the_rest(rng):
    calm = np.sin(np.arange(180) / 15)[:, None] + 0.1 * rng.uniform(-1, 1, (180, 3))
    spiked = calm + 20 * (np.arange(180) == 90)[:, None]
    found = despiked(spiked)
    assert np.abs(found - calm)[90].max() < 0.4
    assert np.mean(found == calm) > 0.95


def test_adding_a_ratio_changes_no_other_draw():
    one, two = (run_scenario("s", Scenario(kind="linear", snr_db=ratios, draws=2), 0)[0] for ratios in ([8], [4, 8]))
    pd.testing.assert_frame_equal(two[two.snr_db == 8].reset_index(drop=True), one)
    assert one.reading.nunique() == 10
