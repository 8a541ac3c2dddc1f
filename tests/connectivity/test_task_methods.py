"""gPPI and beta series, against other implementations and on synthetic people."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from scipy.signal import lfilter

import boldflow
from boldflow import InputError, Run
from boldflow.benchmark.spm_interactions import FILES, agreement
from boldflow.connectivity.task.design import RunDesign
from boldflow.connectivity.task.ppi import _lag_one, interaction, neural_activity
from boldflow.connectivity.task.timing import timing_of
from boldflow.signal.events import events_in
from boldflow.signal.hrf import response
from boldflow.signal.task import evoked
from boldflow.simulate.task_changes import Recipe, person, task_events
from support import row

each_method = pytest.mark.parametrize("method", ["gppi", "beta_series"])


def run_of(recipe, rng, **labels):
    events = task_events(recipe, rng)
    return Run(person(recipe, events, rng), recipe.tr, events=events, **labels)


def changed(runs, method, contrast="hard - easy", **options):
    return boldflow.estimate(runs, method, contrast=contrast, **options)


def group_row(runs, method, **options):
    return row(boldflow.group_test(changed(runs, method, **options), permutations=0), "a", "b")


@pytest.mark.parametrize("name", FILES)
def test_the_interaction_is_spms(data, name):
    assert agreement(data / f"spm_fits/ppi/{name}.mat", FILES[name]) >= 0.98


def test_gppi_is_generalised_least_squares_on_its_design(rng):
    run = run_of(Recipe(change=0.5), rng)
    design = RunDesign(timing_of(run, []), np.arange(300), True, 128)
    seed, target = (series / series.std() for series in design.residuals(run.series.to_numpy()).T)
    terms = [interaction(design, neural_activity(design, seed[:, None]), course) for course in design.courses.T]
    covariance = _lag_one(design, seed[:, None]) ** np.abs(np.subtract.outer(np.arange(300), np.arange(300)))
    fit = sm.GLS(target, np.column_stack([*terms, seed, design.nuisance]), covariance).fit()
    assert design.kinds == ["easy", "hard"]
    assert row(changed(run, "gppi"), "a", "b").value == pytest.approx(fit.params[1] - fit.params[0])


def test_beta_series_finds_the_correlation_of_planted_trial_heights(rng):
    onsets, taps = 10 + 30.0 * np.arange(80), response(np.arange(256) / 8, "spm")
    events = pd.DataFrame({"onset": onsets, "duration": 0.0, "trial_type": ["easy", "hard"] * 40})
    heights = rng.standard_normal((80, 2))
    heights[1::2, 1] += 2 * heights[1::2, 0]
    trials = events_in(events.assign(onset=onsets - 1, trial_type=np.arange(80).astype(str)))
    series = np.transpose([evoked(trials, str(n), 1220, 2.0, taps, 16) for n in range(80)]) @ (heights + 3)
    z = [np.arctanh(np.corrcoef(heights[first::2].T)[0, 1]) for first in (0, 1)]
    table = changed(Run(series + rng.normal(0, 1e-3, series.shape), 2.0, events=events), "beta_series", high_pass_s=0)
    assert table.value.tolist() == pytest.approx([z[1] - z[0]] * 2, abs=0.05)
    assert set(table.verdict) == {"higher"}


@pytest.mark.parametrize(("design", "method"), [("blocks", "gppi"), ("events", "gppi"), ("events", "beta_series")])
def test_a_planted_change_is_found_and_shared_activation_is_not(rng, design, method):
    def cohort(**recipe):
        return [run_of(Recipe(design, late_s=1.5, **recipe), rng, subject=n) for n in range(20)]

    found = group_row(cohort(change=0.7 if design == "blocks" else 2), method)
    assert (found.test, found.condition, found.verdict) == ("conditions", "hard - easy", "higher")
    active = cohort(activation=(1, 8))
    assert group_row(active, method).p > 0.001
    assert design == "events" or group_row(active, method, remove_task=False).p < 0.001


@each_method
@pytest.mark.parametrize("cleaning", [{}, {"band_pass": (0.009, 0.12)}], ids=["raw", "filtered"])
def test_false_alarms_in_one_person_with_slow_noise_confounds_and_censoring(rng, method, cleaning):
    p = []
    for _ in range(6):
        slow = lfilter([1], [1, -0.6], rng.standard_normal((300, 42)), axis=0)
        run = Run(slow[:, :30], 2.0, events=task_events(Recipe("events"), rng), confounds=slow[:, 30:])
        run = run.replace(censored=rng.random(300) < 0.05)
        p += changed(boldflow.clean(run, **cleaning), method).p.tolist()
    assert 0.02 < np.mean(np.less(p, 0.05)) < 0.08


@each_method
def test_a_run_without_a_conditions_trials_adds_nothing(rng, method):
    whole, other = run_of(Recipe("events"), rng), run_of(Recipe("events"), rng)
    lacking = other.replace(events=other.events.query("trial_type == 'easy'"))
    pd.testing.assert_frame_equal(changed([whole, lacking], method), changed(whole, method))
    assert changed([whole, other], method).se.max() < 0.85 * changed(whole, method).se.min()
    table = changed([whole.replace(subject="1"), lacking.replace(subject="2")], method)
    assert table.query("subject == '2'").note.unique().tolist() == ["no run has trials of hard and easy"]


@each_method
def test_scale_offset_and_censored_volumes_change_nothing(rng, method):
    run = run_of(Recipe("events"), rng).replace(censored=np.arange(300) % 37 == 5)
    spoilt = (run.series * [1e-3, 50] + 1000).mask(np.tile(run.censored[:, None], 2), 1e9)
    np.testing.assert_allclose(changed(run.replace(series=spoilt), method).p, changed(run, method).p, rtol=1e-4)
    both = changed(run, method, {"up": "hard - easy", "down": "2 * (easy - hard)"})
    np.testing.assert_allclose(both.value[both.condition == "down"], -2 * both.value[both.condition == "up"])


@each_method
def test_a_volume_without_its_confounds_is_censored(rng, method):
    run, confounds, gaps = run_of(Recipe("events"), rng), rng.standard_normal((300, 3)), np.arange(300) % 50 == 9
    censored = changed(run.replace(confounds=confounds, censored=gaps), method)
    missing = changed(run.replace(confounds=np.where(gaps[:, None], np.nan, confounds)), method)
    np.testing.assert_allclose(missing[["value", "p"]], censored[["value", "p"]])


def test_a_parametric_modulator_among_three_conditions(rng):
    events = task_events(Recipe(volumes=900), rng)
    events = events.assign(
        trial_type=np.resize(["easy", "hard", "other"], len(events)), rt=rng.uniform(0, 2, len(events))
    )
    gain = np.zeros(900)
    for trial in events.query("trial_type == 'hard'").itertuples():
        gain[int(trial.onset / 2) : int(trial.onset / 2) + 10] = trial.rt - 1
    seed, private = rng.standard_normal((2, 900))
    series = np.transpose(
        [np.convolve(x, response(np.arange(16) * 2 + 1.0, "spm"))[:900] for x in (seed, gain * seed + private / 5)]
    )
    table = changed(Run(series, 2.0, events=events), "gppi", ["hard:rt", "easy:rt"]).query("source == 'region1'")
    assert table.verdict.iloc[0] == "higher"
    assert table.value.iloc[0] > 3 * abs(table.value.iloc[1])


def test_conditions_that_fill_the_run_have_a_difference_but_no_baseline(rng):
    events = pd.DataFrame({"onset": np.arange(0, 600, 30.0), "duration": 30.0, "trial_type": ["easy", "hard"] * 10})
    table = changed(Run(rng.standard_normal((300, 2)), 2.0, events=events), "gppi", ["hard - easy", "hard"])
    assert (table.verdict == "untestable").tolist() == [False, False, True, True]


def test_a_short_run_with_many_conditions_says_what_was_removed(rng):
    events = pd.DataFrame({"onset": 10 + 36.0 * np.arange(8), "duration": 22.0, "trial_type": list("abcdefgh")})
    table = changed(Run(rng.standard_normal((150, 2)), 2.0, events=events), "gppi", "a - b")
    assert table.note.str.contains("late and wide ones were removed").all()


@pytest.mark.parametrize(
    ("method", "options", "words"),
    [
        ("gppi", {"contrast": "hard - esy"}, "unknown trial type 'esy'; did you mean 'easy'"),
        ("gppi", {}, "needs events, and a contrast"),
        ("gppi", {"contrast": 3}, "a contrast is a formula"),
        ("beta_series", {"contrast": "hard:rt"}, "parametric modulator; use gppi"),
        ("pearson", {"contrast": "hard - easy"}, r"Run\.split"),
    ],
)
def test_faults(rng, method, options, words):
    run = run_of(Recipe(), rng)
    with pytest.raises(InputError, match=words):
        boldflow.estimate(run.series, method, 2.0, events=run.events.assign(rt=run.events.onset), **options)
