"""Repeated visits, skew and clusters, on synthetic estimates."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from scipy import stats

import boldflow
from boldflow import InputError
from boldflow.simulate import trials
from boldflow.simulate.estimates import estimates_table, participants_table, unequal_groups
from support import led_series, row

INTERACTION = "arm[placebo - drug]:session[2 - 1]"


def rows_of(term, *study, **options):
    table = boldflow.group_test(*study, **{"permutations": 0} | options)
    return table[table.term == term]


def test_the_effects_are_those_of_statsmodels_mixed_model(rng):
    estimates, people = trials.trial(rng, 1, interaction=1, visits=3)
    long = estimates.query("source == 'r0'").assign(arm=lambda t: people.arm.to_numpy()[t.subject.astype(int)])
    fit = smf.mixedlm("value ~ arm * session", long, groups="subject").fit()
    table = boldflow.group_test(estimates, people, "arm * session").query("source == 'r0'").set_index("term")
    second, third = (fit.params[f"arm[T.placebo]:session[T.{visit}]"] for visit in "23")
    for term, effect in (
        (INTERACTION, second),
        ("arm[placebo - drug]:session[3 - 2]", third - second),
        ("session[2 - 1]", fit.params["session[T.2]"]),
    ):
        assert table.effect[term] == pytest.approx(effect, abs=0.03)
    assert table.se[INTERACTION] == pytest.approx(fit.bse["arm[T.placebo]:session[T.2]"], rel=0.35)
    assert table.n["arm:session"] == sum(trials.ARMS)


def test_without_missed_visits_the_interaction_is_welchs_t_of_the_changes(rng):
    effects, arm = rng.standard_normal((2, 20, 3)) + rng.normal(0, 2, (20, 3)), np.repeat(["drug", "placebo"], [12, 8])
    ours = rows_of(INTERACTION, trials.visits_table(effects, rng, 0), participants_table(arm=arm), "arm * session")
    change = effects[1] - effects[0]
    welch = stats.ttest_ind(change[12:], change[:12], equal_var=False)
    np.testing.assert_allclose((ours.effect / ours.se)[:3], welch.statistic)


@pytest.mark.parametrize(
    ("draw", "formula", "term"),
    [
        (trials.trial, "arm * session", INTERACTION),
        (trials.crossover, "treatment + order + session", "treatment[placebo - drug]"),
    ],
)
def test_false_alarms_and_a_planted_effect(rng, draw, formula, term):
    null = pd.concat(rows_of(term, *draw(rng, 435), formula, permutations=99) for _ in range(4))
    assert 0.025 < (null.p < 0.05).mean() < 0.075
    assert 0.025 < (null.p_perm <= 0.05).mean() < 0.075
    for level in ("region", "all", "cluster"):
        assert rows_of(term, *draw(rng, 45, 3), formula, level, permutations=199).q.min() < 0.05


def test_visits_need_no_participants_and_the_baseline_comes_first(rng):
    runs = [boldflow.Run(led_series(rng), subject=s, visit=v) for s in range(5) for v in ("post", "pre")]
    estimates = boldflow.estimate(runs, "fisher_z")
    change = estimates.query("source == 'a' and target == 'b'").groupby("session").value.mean()
    assert row(rows_of("session[post - pre]", estimates, None, "session"), "a", "b").effect == pytest.approx(
        change.post - change.pre
    )


def test_designs_that_cannot_be_estimated(rng):
    estimates, people = trials.trial(rng, 3)
    no_placebo_returns = estimates[(estimates.session == "1") | (estimates.subject.astype(int) < trials.ARMS[0])]
    with pytest.raises(InputError, match="`arm:session` has cells with no subject"):
        boldflow.group_test(no_placebo_returns, people, "arm * session")
    with pytest.raises(InputError, match="needs estimates with that column"):
        boldflow.group_test(estimates.drop(columns="session"), people, "arm * session")


def test_nuisance_terms_get_no_tests_and_change_no_other(rng):
    study = unequal_groups(rng, 10, 1)
    plain, lean = (
        boldflow.group_test(*study, "group + age", groups=g, permutations=0) for g in ({}, {"nuisance": "age"})
    )
    assert "age" not in set(lean.term)
    assert lean.p.tolist() == plain.p[plain.term != "age"].tolist()


def test_combat_takes_a_sites_noise_out_of_the_comparison(rng):
    people = participants_table(group=np.resize(["patient", "control"], 40), site=np.repeat(["x", "y"], 20))
    effects = (
        rng.standard_normal((40, 45))
        + 6 * (people[["site"]] == "x").to_numpy()
        + (people[["group"]] == "patient").to_numpy()
    )
    plain, harmonised = (
        boldflow.group_test(estimates_table(effects), people, groups=g, permutations=0).query("test == 'groups'")
        for g in ({}, {"combat": "site"})
    )
    assert (plain.p < 0.05).mean() < 0.1 < 0.7 < (harmonised.p < 0.05).mean()
    uneven = people.assign(group=np.repeat(["patient", "control", "patient", "control"], [16, 4, 4, 16]))
    with pytest.warns(boldflow.InputWarning, match="ComBat raises false alarms"):
        boldflow.group_test(estimates_table(effects), uneven, groups={"combat": "site"}, permutations=0)


@pytest.mark.parametrize("sign", [1, -1])
def test_skew_leaves_the_far_tail_right_and_the_interval_agreeing(rng, sign):
    table = pd.concat(rows_of("", *trials.skewed_groups(rng, 4950, sign)).query("test == 'groups'") for _ in range(2))
    welch = 2 * stats.t.sf(abs(table.effect / table.se), table.df)
    assert (table.p < 0.002).mean() < 0.0035 < (welch < 0.002).mean()
    assert ((table.low > 0) | (table.high < 0)).equals(table.p < 0.05)


def test_a_planted_set_is_one_cluster(rng):
    table = boldflow.group_test(*trials.connected_effect(rng, 2.0), level="cluster", permutations=499)
    first = table.iloc[0]
    assert (first.test, first.verdict, first.p_fwe) == ("groups", "higher", 1 / 500)
    assert {f"r{a} – r{b}" for b in range(6) for a in range(b)} <= set(first.members.split("; "))
    assert table.cluster.tolist() == list(range(1, len(table) + 1))
    assert table.p_fwe.is_monotonic_increasing


def test_clusters_of_noise_seldom_pass(rng):
    studies = (trials.connected_effect(rng, 0, regions=12) for _ in range(60))
    assert sum((boldflow.group_test(*s, level="cluster", permutations=99).p_fwe <= 0.05).any() for s in studies) <= 9
