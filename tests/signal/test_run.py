"""Runs: what they carry, and that every function takes them."""

import numpy as np
import pandas as pd
import pytest

import boldflow
from boldflow import InputError, Run
from folders import SHAPE, put
from support import led_series

EVENTS = pd.DataFrame({"onset": np.arange(10, 300, 40.0), "duration": 20.0, "trial_type": "go"})


def test_a_run_gives_the_numbers_of_its_loose_parts(rng):
    series, confounds, censored = led_series(rng), rng.standard_normal((160, 12)), np.arange(160) % 60 == 3
    run = boldflow.clean(Run(series, 2.0, confounds=confounds, censored=censored), band_pass=(0.01, 0.1))
    table = boldflow.clean(series, 2.0, confounds=confounds, censor=censored, band_pass=(0.01, 0.1))
    pd.testing.assert_frame_equal(run.series, table)
    pd.testing.assert_frame_equal(boldflow.estimate(run, "granger"), boldflow.estimate(table, "granger", 2.0))
    band = boldflow.estimate(table, "ddcm", 2.0, band=(0.01, 0.1))
    pd.testing.assert_frame_equal(boldflow.estimate(run, "ddcm"), band)


def test_the_cleaning_outlives_a_trip_through_an_array(rng):
    run = boldflow.clean(Run(led_series(rng), 2.0), band_pass=(0.01, 0.1))
    bare = run.replace(series=pd.DataFrame(run.series.to_numpy(), columns=list("abc")))
    assert boldflow.estimate(bare, "granger").p.tolist() == boldflow.estimate(run, "granger").p.tolist()
    assert boldflow.estimate(bare.series, "granger").p.tolist() != boldflow.estimate(run, "granger").p.tolist()


def test_censored_volumes_are_gaps_even_before_cleaning(rng):
    series, censored = led_series(rng), np.arange(160) % 10 == 0
    gapped = series.mask(np.tile(censored[:, None], 3))
    assert boldflow.estimate(Run(series, censored=censored), "granger").equals(boldflow.estimate(gapped, "granger"))


def test_events_are_the_inputs(rng):
    series, course = led_series(rng), (np.arange(160) * 2 - 10) % 40 < 20
    course[:5] = course[155:] = False
    ours = boldflow.estimate(Run(series, 2.0, events=EVENTS), "granger", remove_task=True)
    pd.testing.assert_frame_equal(ours, boldflow.estimate(series, "granger", 2.0, inputs=course, remove_task=True))


def test_named_runs_are_estimated_apart_and_a_short_one_stops_nothing(rng):
    runs = [Run(led_series(rng, volumes), subject=s, task="go") for s, volumes in (("1", 80), ("2", 4), ("1", 60))]
    table = boldflow.estimate(runs, "granger")
    assert table.groupby(["subject", "condition"]).size().to_dict() == {("1", "go"): 6, ("2", "go"): 6}
    assert set(table.verdict[table.subject == "2"]) == {"untestable"}
    np.testing.assert_allclose(table.value[:6], boldflow.estimate([runs[0].series, runs[2].series], "granger").value)


def test_models_take_runs(rng):
    series = led_series(rng)
    loose, whole = (
        boldflow.dcm.task_model(*given, drives={"go": "a"}).fit()
        for given in ((series, EVENTS, 2.0), [Run(series, 2.0, events=EVENTS)])
    )
    assert whole.free_energy == loose.free_energy
    run = boldflow.clean(Run(series, 2.0), band_pass=(0.01, 0.1))
    by_hand = boldflow.dcm.fit_spectral(run.series, 2.0, band=(0.01, 0.1))
    assert boldflow.dcm.fit_spectral(run).free_energy == by_hand.free_energy


def test_regions_from_an_image_are_a_run(tmp_path, rng):
    values, labels = 100 + rng.standard_normal((*SHAPE, 30)), np.zeros(SHAPE)
    labels[:5], labels[10:] = 1, 2
    image = put(tmp_path / "sub-07_task-go_bold.nii.gz", values)
    put(tmp_path / "sub-07_task-go_bold.json", {"RepetitionTime": 1.0})
    run = boldflow.extract_regions(image, put(tmp_path / "atlas.nii.gz", labels), events=EVENTS, strategy="global")
    assert (run.subject, run.task, run.tr, len(run.events)) == ("07", "go", 1.0, len(EVENTS))
    np.testing.assert_allclose(run.series.iloc[:, 1], values[10:].mean(axis=(0, 1, 2)), rtol=1e-6)
    np.testing.assert_allclose(run.confounds.global_signal, values.mean(axis=(0, 1, 2)), rtol=1e-6)


@pytest.mark.parametrize(
    ("misuse", "words"),
    [
        (lambda s: Run(s, 2.0, confounds=np.zeros((5, 2))), "a row for each of the 160 volumes"),
        (lambda s: Run(s, 2.0, events=pd.DataFrame({"onset": [1]})), "onset, duration and trial_type"),
        (lambda s: boldflow.estimate(Run(s, 2.0), tr=1.0), "leave out tr"),
        (lambda s: boldflow.estimate([Run(s, 2.0), Run(s, 1.0)]), "differ in TR"),
        (lambda s: boldflow.estimate([Run(s, subject="1"), Run(s)]), "in all of them or in none"),
        (lambda s: boldflow.estimate(Run(s, subject="1"), pairs=[("a", "d")]), "unknown region 'd'"),
        (lambda s: boldflow.dcm.fit_spectral([Run(s, 2.0, subject=name) for name in "12"]), "one subject"),
        (lambda s: boldflow.read_run("series.tsv", confounds="confounds.tsv"), "say which confounds"),
    ],
)
def test_misuse_is_named(rng, misuse, words):
    with pytest.raises(InputError, match=words):
        misuse(led_series(rng))
