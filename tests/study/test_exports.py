"""Exports, read back as their tools read them; and estimates that have sessions."""

import json
import re

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from boldflow import estimate
from boldflow.io.output import write_table
from boldflow.study.exports.brainnet import write_brainnet
from boldflow.study.exports.estimates import Stored
from boldflow.study.exports.labels import distinct_labels
from boldflow.study.exports.relmat import write_relmats
from boldflow.study.exports.tidy import write_tidy
from boldflow.study.stages.motion import relate_to_motion
from support import led_series, plan_of, row, write_study

REGIONS = ["left V1", "left_V1", "#é"]


@pytest.fixture
def stored(tmp_path, rng):
    """Two subjects whose labels would collide, with two visits each. Also gives their rows."""
    files, tables = {"pearson": {}, "granger": {}}, {}
    for number, subject in enumerate(["a-1", "a1"]):
        visits = {session: led_series(rng, names=("x", "y", "z")) for session in ("01", "month 3")}
        for method, ending in zip(files, (".tsv", ".h5"), strict=True):
            parts = [estimate(series, method, 2.0).assign(session=session) for session, series in visits.items()]
            table = pd.concat(parts).assign(subject=subject, condition="eyes open")
            tables[subject, method] = table.replace(dict(zip("xyz", REGIONS, strict=True)))
            files[method][subject] = str(tmp_path / f"{method}{number}{ending}")
            write_table(tables[subject, method], files[method][subject], {})
    facts = {"subjects": ["a-1", "a1"], "sessions": ["01", "month 3"], "conditions": ["eyes open"]}
    return Stored(files=files, regions=REGIONS, **facts), tables


@given(st.lists(st.text("aA1x2 _-é#", max_size=4)))
def test_labels_never_collide(names):
    labels = distinct_labels(names)
    assert len({label.lower() for label in labels.values()}) == len(set(names))
    assert all(re.fullmatch("[A-Za-z0-9]+", label) for label in labels.values())


def test_relmat(stored, tmp_path):
    write_relmats(stored[0], "aal", "A study", tmp_path / "out")
    assert len(list(tmp_path.glob("out/sub-*/ses-*/func/*_relmat.tsv"))) == 2 * 2 * 3
    stem = tmp_path / "out/sub-a1x2/ses-month3/func/sub-a1x2_ses-month3_task-eyesopen_seg-aal"
    for method, name, column in [("pearson", "pearsoncorrelation", "value"), ("granger", "grangerNet", "net")]:
        matrix = pd.read_table(f"{stem}_stat-{name}_relmat.tsv", index_col="Node")
        assert list(matrix) == list(matrix.index) == REGIONS
        for pair in stored[1]["a-1", method].query("session == 'month 3'").itertuples():
            assert matrix.loc[pair.source, pair.target] == pytest.approx(getattr(pair, column))
        np.testing.assert_equal(np.diag(matrix), 1 if method == "pearson" else np.nan)
    sidecar = json.loads(stem.with_name(f"{stem.name}_stat-granger_relmat.json").read_text())
    assert (sidecar["Directed"], sidecar["Subject"], sidecar["Session"]) == (True, "a-1", "month 3")


def test_brainnet(stored, tmp_path):
    ends = {"source": REGIONS[:2] + REGIONS[2:], "target": REGIONS[1::-1] + REGIONS[:1]}
    group = pd.DataFrame(ends | {"effect": [0.5, -0.5, 0.1], "q": [0.01, 0.01, 0.6]})
    group = group.assign(method="granger", test="groups", condition="eyes open", groups="a - b", verdict="")
    centres = {name: [place, -2.5, 3] for place, name in enumerate(REGIONS)}
    write_brainnet(stored[0], centres, group, 0.05, tmp_path)
    nodes = np.loadtxt(tmp_path / "regions.node", dtype=str, comments="#")
    assert nodes[:, :3].astype(float).tolist() == list(centres.values())
    assert nodes[:, 5].tolist() == ["left_V1x2", "left_V1", "e"]
    edges = np.loadtxt(tmp_path / "sub-a1/sub-a1_ses-01_task-eyesopen_stat-grangerNet.edge").T
    assert edges[0, 1] == pytest.approx(row(stored[1]["a1", "granger"].query("session == '01'"), *REGIONS[:2]).net)
    assert edges[1, 0] == edges[0, 0] == 0 < edges[0, 1]
    stem = tmp_path / "group/method-granger_test-groups_condition-eyesopen_groups-aMinusb"
    assert np.loadtxt(f"{stem}_desc-significant.edge").T.tolist() == [[0, 0.5, 0], [0, 0, 0], [0, 0, 0]]
    assert np.loadtxt(f"{stem}_desc-effect.edge")[0, 2] == 0.1
    write_brainnet(stored[0], dict(list(centres.items())[1:]), group, 0.05, tmp_path / "fewer")
    assert np.loadtxt(next(tmp_path.glob("fewer/sub-a1/*.edge"))).shape == (2, 2)


def test_tidy(stored, tmp_path):
    people = {"a1": {"01": {"dose": -1.5, "value": "x", "id": 12345678901.0}, "month 3": {"dose": 2.0}}}
    write_tidy(stored[0], people, tmp_path / "tidy.tsv")
    tidy = pd.read_table(tmp_path / "tidy.tsv", dtype={"session": str})
    assert not tidy.duplicated(["subject", "session", "condition", "method", "source", "target"]).any()
    assert tidy.method.value_counts().to_dict() == {"granger": 4 * 6, "pearson": 4 * 3}
    first = row(tidy.query("subject == 'a1' and session == '01' and method == 'pearson'"), *REGIONS[:2])
    assert (first.dose, first.participant_value, first.id) == (-1.5, "x", 12345678901)
    assert first.value == pytest.approx(row(stored[1]["a1", "pearson"].query("session == '01'"), *REGIONS[:2]).value)
    assert set(tidy.query("subject == 'a1' and session == 'month 3'").dose) == {2}
    assert tidy.query("subject == 'a-1'").dose.isna().all()


def test_the_check_of_exports(tmp_path, rng, monkeypatch):
    write_study(tmp_path, rng, subjects="1234")
    monkeypatch.chdir(tmp_path)
    (tmp_path / "p.csv").write_text("subject,group,age,dose\n1,1,20,5\n2,1,21,some\n3,2,22,7\n4,2,23,8\n")
    study = {"timeseries": "data/sub-{subject}_{condition}.tsv", "tr": 2, "participants": "p.csv"}
    plan = plan_of(study=study, exports=["tidy", "brainnet"])
    assert plan.tidy_columns["3"] == {"": {"group": "2", "age": 22}}
    assert "the tidy table lacks `dose`" in " ".join(plan.warnings)
    assert "set `study.centres`" in plan.faults[0]


def test_qcfc_takes_each_visit_with_its_motion(tmp_path, rng):
    moved, files = rng.random((8, 2)), {}
    motion = pd.DataFrame([(str(n), f"0{s}", moved[n, s]) for n, s in np.ndindex(8, 2)][:-1])
    motion = motion.set_axis(["subject", "session", "mean_fd"], axis=1).assign(condition="rest")
    for subject, visits in motion.groupby("subject"):
        rows = visits.assign(value=visits.mean_fd * np.where(visits.session == "00", 1, -1), net=np.nan)
        rows = pd.concat(rows.assign(source=a, target=b, verdict="none", note="") for a, b in ("ab", "ba"))
        write_table(rows, files.setdefault(subject, str(tmp_path / f"{subject}.tsv")), {})
    settings = {"files": {"pearson": files}, "pairs": {"pearson": None}, "regions": ["a", "b"], "conditions": ["rest"]}
    found = relate_to_motion(motion, {"a": [0, 3, 0], "b": [4, 0, 0]}, settings | {"seed": 0, "alpha": 0.05}, tmp_path)
    table = pd.concat(pairs for pairs, _ in found)[["session", "n", "r", "distance"]].round(6)
    assert table.to_numpy().tolist() == [["00", 8, 1, 5], ["01", 7, -1, 5]]
