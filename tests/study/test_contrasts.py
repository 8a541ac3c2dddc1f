"""Contrasts in the config: which methods get them, and their faults."""

import numpy as np
import pandas as pd
import pytest
from scipy.io import savemat

import boldflow
from boldflow.simulate.task_changes import Recipe, person, task_events
from boldflow.study.config.data import InputOptions
from boldflow.study.scan import load_events
from folders import put
from support import plan_of, write_config

STUDY = {
    "timeseries": "sub-{subject}_{condition}_{run}.tsv",
    "events": "sub-{subject}_{condition}_{run}.events",
    "tr": 2,
}


def write_people(folder, rng, recipe, people=2):
    for subject in range(1, people + 1):
        events = task_events(recipe, rng)
        put(folder / f"sub-{subject}_go_1.events", events.assign(rt=rng.random(len(events))))
        put(folder / f"sub-{subject}_go_1.tsv", person(recipe, events, rng).assign(c=rng.random(recipe.volumes)))
        put(folder / f"sub-{subject}_rest_1.tsv", pd.DataFrame(rng.random((120, 3)), columns=list("abc")))


@pytest.fixture
def planned(tmp_path, monkeypatch, rng):
    monkeypatch.chdir(tmp_path)
    write_people(tmp_path, rng, Recipe())
    return lambda study=(), **config: plan_of(study=STUDY | dict(study), **config)


def test_each_contrast_goes_to_the_methods_that_can_test_it(planned):
    plan = planned(methods=["gppi", "pearson"], contrasts=["hard - easy", "go - rest", "hard:rt"])
    assert plan.faults == []
    assert list(plan.task_contrasts) == ["hard - easy", "hard:rt"]
    assert plan.contrasts == {"hard - easy": {"hard": 1, "easy": -1}, "go - rest": {"go": 1, "rest": -1}}
    assert set(plan.conditions) == {"go", "hard", "easy", "rest"}
    assert plan.removes_task and not planned(methods=["pearson"], study={"split": {}}).removes_task


@pytest.mark.parametrize(
    ("config", "words"),
    [
        ({"methods": "gppi", "contrasts": "hard - eazy"}, "unknown condition 'eazy'; did you mean 'easy'?"),
        ({"methods": "gppi", "contrasts": {"load": {"of": "hrd"}}}, "contrasts.load: unknown trial type 'hrd'; did"),
        ({"methods": "gppi"}, "gppi needs `study.events`, and `contrasts`"),
        ({"methods": "gppi", "contrasts": "go - rest"}, "none of gppi can test it"),
        ({"methods": "beta_series", "contrasts": "hard:rt"}, "which beta_series cannot test"),
    ],
)
def test_faults(planned, config, words):
    assert words in " ".join(planned(**config).faults)


def test_a_run_without_a_condition_is_named(planned, tmp_path):
    put(tmp_path / "sub-2_go_1.events", "onset\tduration\ttrial_type\n10\t20\teasy\n")
    plan = planned(methods="gppi", contrasts="hard - easy")
    assert plan.faults == []
    assert "sub-2_go_1.tsv: has no trials of hard, so it adds nothing to the contrast hard - easy" in plan.warnings


@pytest.mark.parametrize("name", ["codes.mat", "codes.txt"])
def test_a_code_for_each_volume(tmp_path, monkeypatch, rng, name):
    monkeypatch.chdir(tmp_path)
    cells, codes = np.empty(2, dtype=object), np.repeat([[3, 1, 3, 2], [3, 2, 2, 1]], 10, axis=1)
    cells[:] = list(rng.standard_normal((2, 40, 3)))
    savemat("series.mat", {"data": cells})
    savemat(name, {"design": codes}) if name.endswith(".mat") else np.savetxt(name, codes[1], "%d")
    options = {"events": name, "volume_codes": {"names": {1: "easy", 2: "hard"}, "delay": 4}}
    plan = plan_of(study={"timeseries": "series.mat", "cells": "subject", "tr": 2} | options)
    events = load_events(plan.scans["2"][0], InputOptions.model_validate(options))
    assert [event[:3] for event in events] == [(16, 40, "hard"), (56, 20, "easy")]


def test_the_workflow_gives_the_librarys_contrasts(tmp_path, rng):
    write_people(tmp_path, rng, Recipe(change=1.0), people=6)
    people = pd.DataFrame({"participant_id": range(1, 7), "group": list("xy") * 3, "score": rng.random(6).round(2)})
    put(tmp_path / "people.tsv", people)
    contrasts, methods = {"load": "hard - easy"}, ["gppi", "beta_series", "fisher_z", "tangent"]
    data = STUDY | {"participants": "people.tsv"}
    write_config(tmp_path, data, methods=methods, contrasts=contrasts, groups={"formula": "score"})
    study = boldflow.Study(tmp_path).run(2, flags=["results/tables/group.tsv"])
    for method in methods:
        task = method in ("gppi", "beta_series")
        estimates = boldflow.estimate(
            study.runs(), method, **{"contrast": contrasts} if task else {"remove_task": True}
        )
        for level, name in (("pair", "group"), ("region", "group_regions")):
            ours = boldflow.group_test(estimates, people, "score", level, contrasts=contrasts).query(
                "condition == 'load'"
            )
            stored = study.table(name).query("condition == 'load' and method == @method")
            assert list(stored.test.unique()) == ["conditions", "groups", "model"]
            np.testing.assert_allclose(ours[["effect", "p"]], stored[["effect", "p"]], rtol=1e-4, atol=1e-7)
    assert study.table("group").query("method == 'gppi' and test == 'conditions'").verdict.iloc[0] == "higher"
