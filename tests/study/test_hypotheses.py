"""Declared hypotheses, in a synthetic trial in which the drug strengthens the link of a and b at the second visit."""

import re
from contextlib import chdir

import numpy as np
import pandas as pd
import pytest
from statsmodels.stats.multitest import multipletests

import boldflow
from boldflow.report.findings import read_findings, terminal_answer
from folders import put
from support import plan_of, write_config

STUDY = {
    "timeseries": "sub-{subject}_ses-{session}.tsv",
    "tr": 2,
    "sessions": "visits",
    "participants": "people.tsv",
    "networks": {"front": ["a..b"], "back": ["c", "d"]},
}
CONFIG = {
    "methods": ["fisher_z"],
    "predict": {"age": {"score": "age", "permutations": 99}},
    "groups": {"formula": "arm * session + age"},
}
GAIN = "arm[drug - placebo]:session[2 - 1]"
HYPOTHESES = {
    "stronger": {
        "pairs": [["b", "a"], ["c", "d"]],
        "term": GAIN,
        "side": "higher",
        "family": "main",
        "correction": "fwe",
    },
    "weaker": {"networks": "front", "term": GAIN, "side": "lower", "family": "main", "correction": "fwe"},
    "anywhere": {"regions": "all", "term": "session:arm"},
    "a set": {"clusters": True, "term": "arm:session"},
    "age shows": {"prediction": "age"},
}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder, rng = tmp_path_factory.mktemp("trial"), np.random.default_rng(0)
    people = pd.DataFrame(
        {"participant_id": range(12), "arm": ["drug", "placebo"] * 6, "age": rng.integers(20, 60, 12)}
    )
    put(folder / "people.tsv", people)
    for person in people.itertuples():
        for visit in (1, 2)[: 1 if person.Index > 9 else 2]:
            series = pd.DataFrame(rng.standard_normal((80, 4)), columns=list("abcd"))
            series["b"] += series.a * (person.arm == "drug" and visit == 2) * 2
            put(folder / f"sub-{person.Index}_ses-{visit}.tsv", series)
    return folder


@pytest.fixture(scope="module")
def study(folder):
    write_config(folder, STUDY, **CONFIG, hypotheses=HYPOTHESES)
    return boldflow.Study(folder).run(cores=2)


def test_a_trial_through_the_workflow(folder, study):
    table, group = study.table("hypotheses"), study.table("group")
    assert list(table.hypothesis.unique()) == list(HYPOTHESES)
    main = table[table.family == "main"]
    assert main.outcome.tolist() == ["holds", "not shown", "not shown"]
    np.testing.assert_allclose(main.p_corrected, multipletests(main.p, method="holm")[1], rtol=1e-6)

    people = pd.read_csv(folder / "people.tsv", sep="\t")
    ours = boldflow.group_test(boldflow.estimate(study.runs(), "fisher_z"), people, CONFIG["groups"]["formula"])
    (pair,) = ours.query(
        "term == 'arm[placebo - drug]:session[2 - 1]' and source == 'a' and target == 'b'"
    ).itertuples()
    first = main.iloc[0]
    assert (first.effect, first.low, first.p, first.n) == pytest.approx(
        (-pair.effect, -pair.high, pair.p / 2, 12), rel=1e-5
    )
    assert "age" not in set(group.term)
    assert study.table("estimates").session.unique().tolist() == ["1", "2"]
    assert "a – b" in table.query("hypothesis == 'a set'").note.iloc[0]


def test_the_hypotheses_lead_the_findings_and_the_terminal(folder, study):
    table, findings = study.table("hypotheses"), read_findings(folder / "results")
    declared, others = findings[: len(table)], findings[len(table) :]
    assert [(one.hypothesis, one.status, one.holds) for one in declared] == [
        (row.hypothesis, "declared", row.outcome == "holds") for row in table.itertuples()
    ]
    assert {one.status for one in others} == {"exploratory"}
    assert not any({"other_tests", "other_methods"} & set(one.checks) for one in others)
    # Every region's interaction is declared, so none has a second verdict.
    assert {one.family.level for one in others if ":" in one.family.term} == {"pair", "network", "all"}

    lines = [line for line in terminal_answer(folder / "results")[1:] if not line.startswith(" ")]
    assert [line.split(":")[0] for line in lines[:5]] == list(HYPOTHESES)
    assert lines[0].startswith("stronger: holds in 1 of 2 pairs. The clearest is b – a")
    assert lines[1].startswith("weaker: not shown.")


def test_the_page_of_a_trial(folder, study):
    page = " ".join((folder / "results/report.html").read_text().split())
    assert re.findall(r'<h2 id="(\w+)">([^<]*)', page)[:2] == [
        ("hypotheses", "The declared hypotheses"),
        ("findings", "The findings in full (exploratory)"),
    ]
    said = ["opposite to the declared side", "12 at visit 1 and 10 at visit 2", "says nothing of any one pair"]
    cited = ["Bell RM", "Zalesky A", "Holm S", "terms with age were adjusted for"]
    assert [words for words in said + cited if words not in page] == []
    assert [words for words in ("A star marks", "Family-wise p", "ComBat", "Hall P") if words in page] == []


@pytest.mark.parametrize(
    ("hypothesis", "words"),
    [
        ({"pairs": [["a", "x"]]}, "unknown region 'x'"),
        ({"networks": "frnt"}, "did you mean 'front'"),
        ({"pairs": "all", "term": "arm:sesion"}, "unknown term 'arm:sesion'"),
        (
            {"pairs": "all", "term": "arm[drug - sham]"},
            "unknown term 'arm[drug - sham]'; choose from arm[placebo - drug]",
        ),
        ({"pairs": "all", "condition": "task"}, "unknown condition 'task'"),
        ({"pairs": "all", "measure": "pearson"}, "unknown measure 'pearson'"),
        ({"prediction": "outcome"}, "unknown prediction 'outcome'"),
    ],
)
def test_what_the_study_lacks_is_refused_at_the_check(folder, hypothesis, words):
    with chdir(folder):
        (fault,) = plan_of(study=STUDY, **CONFIG, hypotheses={"mine": hypothesis}).faults
    assert fault.startswith("hypotheses.mine: ") and words in fault


def test_designs_are_checked_by_the_visits_that_took_place(folder, tmp_path):
    rows = [(s, f"ses-0{v}", "drug" if (s + v) % 2 else "placebo", "ab"[s % 2]) for s in range(12) for v in (1, 2)]
    long = put(tmp_path / "long.tsv", pd.DataFrame(rows, columns=["participant_id", "session_id", "pill", "order"]))
    with chdir(folder):
        crossover = plan_of(study=STUDY | {"participants": long}, groups={"formula": "pill + order + session"})
        assert crossover.faults == []
        assert [crossover.participants.visits[visit]["3"]["pill"] for visit in "12"] == ["placebo", "drug"]
        tangled = plan_of(study=STUDY | {"participants": long}, groups={"formula": "pill + order * session"})
        assert "cannot be told apart" in tangled.faults[0]
        assert "`study.sessions: visits`" in plan_of(study=STUDY | {"sessions": "pool"}, **CONFIG).faults[0]
        assert plan_of(study=STUDY | {"participants": None}, groups={"formula": "session"}).faults == []
