"""A notebook gets the workflow's numbers. The study is synthetic, with 36 confounds, a band-pass and censoring."""

import numpy as np
import pandas as pd
import pytest

import boldflow
from boldflow.io.confounds import MOTION
from folders import put
from support import led_series, write_config

METHODS = ["di", "network"]
SUBJECTS = ["01", "02", "03", "04", "05", "06"]
STEM = "data/sub-{subject}_ses-{session}_task-{condition}"
CLEANING = {"band_pass": (0.009, 0.15), "drop_first": 3}


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    folder, rng = tmp_path_factory.mktemp("study"), np.random.default_rng(0)
    for subject in SUBJECTS:
        for session in "ab":
            stem = STEM.format(subject=subject, session=session, condition="go")
            put(folder / f"{stem}_series.tsv", led_series(rng, 260))
            steps = rng.normal(0, [0.03] * 3 + [0.0005] * 3 + [1] * 3, (260, 9))
            names = [*MOTION, "global_signal", "csf", "white_matter"]
            put(folder / f"{stem}_confounds.tsv", pd.DataFrame(steps.cumsum(axis=0), columns=names))
            put(folder / f"{stem}_events.tsv", "onset\tduration\ttrial_type\n0\t250\teasy\n260\t250\thard\n")
    data = {"timeseries": f"{STEM}_series.tsv", "confounds": f"{STEM}_confounds.tsv", "events": f"{STEM}_events.tsv"}
    write_config(
        folder,
        study=data | {"split": {}},
        cleaning={"confounds": "36p", "censor_mm": 0.25, "band_pass": [0.009, 0.15], "drop_first": 3},
        methods=METHODS,
    )
    return boldflow.Study(folder).run(cores=2)


def assert_same(ours, stored, keys):
    """Tables are stored with nine digits."""
    assert len(ours) == len(stored)
    ours, stored = (table.sort_values(keys).reset_index(drop=True) for table in (ours, stored))
    for name in stored:
        if pd.api.types.is_numeric_dtype(stored[name]):
            np.testing.assert_allclose(ours[name].astype(float), stored[name], rtol=1e-5, atol=1e-8, err_msg=name)
        else:
            assert ours[name].fillna("").tolist() == stored[name].tolist(), name


def test_runs_know_their_scan(study):
    assert study.subjects == SUBJECTS
    first, second = study.runs(subject="01")
    assert (first.subject, first.session, second.session, first.task, first.tr) == ("01", "a", "b", "go", 2.0)
    assert first.events.trial_type.tolist() == list(first.conditions) == ["easy", "hard"]
    assert first.confounds.shape == (260, 36)
    assert first.cleaning.band_pass == (0.009, 0.15)
    assert 3 < first.censored.sum() == first.series.a.isna().sum()
    assert [list(run.conditions) for run in study.runs("sub-1", "hard")] == [["hard"]] * 2


@pytest.mark.parametrize("method", METHODS)
def test_the_library_gives_the_workflows_tables(study, method):
    runs, pair = study.runs(), ["condition", "source", "target"]

    def stored(name):
        return (table := study.table(name))[table.method == method]

    estimates = boldflow.estimate(runs, method)
    assert_same(estimates, stored("estimates"), ["subject", *pair])
    alone = boldflow.estimate(study.runs(subject="03"), method=method)
    pd.testing.assert_frame_equal(alone, estimates.query("subject == '03'").reset_index(drop=True))

    pooled = boldflow.estimate(runs, method, pooled=True) if method == "network" else None
    assert_same(boldflow.group_test(estimates, pooled=pooled), stored("group"), ["test", *pair])
    evidence = boldflow.check_evidence(runs, method=method)
    assert method != "di" or len(evidence.arrows)
    assert_same(evidence.arrows, stored("evidence"), pair)
    assert_same(evidence.summary, stored("evidence_summary"), ["condition"])


def test_a_run_that_is_read_and_cleaned_by_hand_is_the_workflows(study):
    stem = study.folder / STEM.format(subject="02", session="b", condition="go")
    files = {"events": f"{stem}_events.tsv", "confounds": f"{stem}_confounds.tsv"}
    raw = boldflow.read_run(f"{stem}_series.tsv", 2.0, **files, strategy="36p", censor_mm=0.25)
    ours, stored = boldflow.clean(raw, **CLEANING), study.runs("02")[1]
    assert (ours.subject, ours.session, ours.task, ours.motion) == ("02", "b", "go", stored.motion)
    assert ours.cleaning.freedom == stored.cleaning.freedom
    pd.testing.assert_frame_equal(ours.series, stored.series, rtol=1e-7)
    pd.testing.assert_frame_equal(boldflow.read_events(files["events"]), stored.events)
    pd.testing.assert_frame_equal(boldflow.read_confounds(files["confounds"], "36p"), stored.confounds, rtol=1e-7)


def test_findings_are_the_groups_rows(study):
    group = study.table("group").set_index(["method", "test", "condition", "source", "target"])
    held = [one for one in study.findings() if one.holds and one.family.level == "pair" and one.family.method == "di"]
    assert held
    for one in held:
        row = group.loc["di", one.family.test, one.family.condition, one.source, one.target]
        assert (one.effect, one.p) == pytest.approx((row.effect, row.p))


def test_what_is_not_there_is_named(study, tmp_path):
    for ask, words in (
        (lambda: study.table("groups"), "did you mean 'group'"),
        (lambda: study.runs(subject="99"), "unknown subject '99'"),
        (lambda: study.runs(condition="hrad"), "did you mean 'hard'"),
        (lambda: study.fits("full"), "no fitted models"),
        (lambda: study.patients, "no `patients`"),
        (lambda: boldflow.Study(tmp_path / "laterality"), "--example laterality"),
    ):
        with pytest.raises(boldflow.InputError, match=words):
            ask()
    write_config(tmp_path)
    for step in ("check", "run"):
        with pytest.raises(boldflow.InputError, match="^study.timeseries: no file matches"):
            getattr(boldflow.Study(tmp_path), step)()
    with pytest.raises(boldflow.InputError, match="run the study first"):
        boldflow.Study(tmp_path).runs()
