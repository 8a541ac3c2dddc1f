import numpy as np
import pytest

from boldflow import InputError
from boldflow.stats.combat import Combat

SITES = np.repeat(["a", "b", "c"], [30, 40, 50])


def planted(rng, measures=200):
    """Age differs by site, and has a slope of 0.5."""
    codes = np.unique(SITES, return_inverse=True)[1]
    age, noise = rng.standard_normal(len(SITES)) + codes, rng.standard_normal((len(SITES), measures))
    shifts, scales = rng.normal(0, 2, (3, measures)), np.array([0.5, 1, 2])[codes, None]
    return 0.5 * age[:, None] + shifts[codes] + scales * noise, age


def test_equals_neurocombat():
    person, measure = np.indices((12, 5))
    sites, age = np.repeat([0, 1, 2], [3, 4, 5]), np.cos(np.arange(12.0) ** 2)
    values = np.sin((1 + person) * (2 + measure) ** 2) * (1 + sites[:, None]) + sites[:, None] * measure / 2
    values += age[:, None]
    # From neuroCombat 0.2.12, with age as a continuous covariate.
    expected = [
        [0.46496, 2.41993, 1.80475, 1.14483, 1.81388],
        [-0.96129, 0.55417, 3.62024, 1.01183, 4.08731],
        [-2.25, 2.45003, 0.39356, -0.10117, 0.57578],
    ]
    found = Combat.fit(values, sites, age).transform(values, sites, age)
    np.testing.assert_allclose(found[[0, 5, 11]], expected, atol=1e-4)


@pytest.mark.parametrize("missing", [0, 0.2])
def test_removes_planted_sites_from_new_people_and_keeps_age(missing):
    rng = np.random.default_rng(0)
    values, age = planted(rng)
    values[rng.random(values.shape) < missing] = np.nan
    found = Combat.fit(values[::2], SITES[::2], age[::2]).transform(values[1::2], SITES[1::2], age[1::2])
    np.testing.assert_array_equal(np.isnan(found), np.isnan(values[1::2]))
    rest = found - 0.5 * age[1::2, None]
    means, spreads = (
        np.array([summary(rest[SITES[1::2] == site], axis=0) for site in "abc"]) for summary in (np.nanmean, np.nanstd)
    )
    assert means.std(axis=0).mean() < 0.6  # 1.4 before
    assert spreads.mean(axis=1).max() / spreads.mean(axis=1).min() < 1.2  # 4 before
    assert np.polyfit(age[1::2], np.nanmean(found, axis=1), 1)[0] == pytest.approx(0.5, abs=0.06)


def test_measures_without_spread_stay_and_disturb_no_other():
    values, age = planted(np.random.default_rng(1), 20)
    odd = np.column_stack([values, np.full(len(SITES), 3.0), np.full(len(SITES), np.nan)])
    with_constant = np.column_stack([np.ones(len(SITES)), age])
    found = Combat.fit(odd, SITES, with_constant).transform(odd, SITES, with_constant)
    np.testing.assert_allclose(found[:, :20], Combat.fit(values, SITES, age).transform(values, SITES, age), atol=1e-8)
    np.testing.assert_allclose(found[:, 20:], odd[:, 20:])


def test_a_measure_that_a_whole_site_lacks_stays_finite_elsewhere():
    values = planted(np.random.default_rng(2), 20)[0]
    values[SITES == "a", 0] = np.nan
    np.testing.assert_array_equal(np.isnan(Combat.fit(values, SITES).transform(values, SITES)), np.isnan(values))


def test_refusals_name_the_cause():
    values = planted(np.random.default_rng(3), 5)[0]
    with pytest.raises(InputError, match="the site d has one"):
        Combat.fit(values, ["d", *SITES[1:]])
    with pytest.raises(InputError, match="the site fixes them"):
        Combat.fit(values, SITES, SITES == "b")
    with pytest.raises(InputError, match="nobody of the site d"):
        Combat.fit(values, SITES).transform(values[:1], ["d"])
    with pytest.raises(InputError, match="lacks a site or covariate in row 0"):
        Combat.fit(values, [None, *SITES[1:]])
