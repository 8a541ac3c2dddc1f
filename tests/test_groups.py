"""Group statistics and the classifiers."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from scipy import linalg, stats
from sklearn.ensemble import AdaBoostClassifier
from sklearn.utils.estimator_checks import check_estimator

import boldflow
from boldflow.io.output import write_table
from boldflow.stats.boosting import boost
from boldflow.stats.classifiers import CLASSIFIERS
from boldflow.stats.discriminant import axes
from boldflow.stats.group import against_zero, between_groups
from boldflow.study.group_table import group_rows
from boldflow.study.stack import Stack

LEVELS = ["AD", "MCI", "control"]
LABELS = np.repeat(LEVELS, [10, 11, 12])
CODES = np.repeat([0, 1, 2], [10, 11, 12])
NO_COVARIATES = np.empty((33, 0))


def test_one_sample_test_equals_scipy_and_skips_missing_subjects(rng):
    values = rng.normal(0.4, 1, (12, 3))
    values[0, 1], values[2:, 2] = np.nan, np.nan
    found, reference = against_zero(values, 0.05), stats.ttest_1samp(values[:, :2], 0, nan_policy="omit")
    np.testing.assert_allclose(
        [found[key][:2] for key in ("p", "low", "high")], [reference.pvalue, *reference.confidence_interval()]
    )
    assert (found["n"].tolist(), np.isnan(found["p"][2])) == ([12, 11, 2], True)


def test_group_model_equals_statsmodels(rng):
    people = pd.DataFrame({"y": rng.standard_normal(33) + CODES / 2, "group": LABELS, "age": rng.normal(70, 5, 33)})
    people.loc[3, "y"] = np.nan
    found = between_groups(people[["y"]].to_numpy(), LABELS, LEVELS, people[["age"]].to_numpy(), 0.05)
    model, term = (
        smf.ols("y ~ C(group, Treatment('control')) + age", people).fit(),
        "C(group, Treatment('control'))[T.AD]",
    )
    ours = [found["AD - control"][key][0] for key in ("effect", "p", "low", "high")]
    np.testing.assert_allclose(ours, [model.params[term], model.pvalues[term], *model.conf_int().loc[term]])
    assert found["any"]["p"][0] == pytest.approx(model.compare_f_test(smf.ols("y ~ age", people).fit())[1])
    assert found["any"]["p_rank"][0] == pytest.approx(
        stats.kruskal(*(y.dropna() for _, y in people.groupby("group").y)).pvalue
    )


def test_group_tests_are_calibrated_under_shuffled_labels(rng):
    for test in between_groups(
        rng.gamma(3, size=(33, 4000)), rng.permutation(LABELS), LEVELS, NO_COVARIATES, 0.05
    ).values():
        assert 0.035 < np.mean(test["p"] < 0.05) < 0.065
        assert 0.03 < np.mean(test["p_rank"] < 0.05) < 0.065


def test_a_difference_that_a_covariate_explains_goes_away(rng):
    age = (rng.standard_normal(33) - CODES)[:, None]
    values = age + 0.5 * rng.standard_normal((33, 1000))
    plain, adjusted = (
        between_groups(values, LABELS, LEVELS, c, 0.05)["AD - control"]["p"] for c in (NO_COVARIATES, age)
    )
    assert np.mean(plain < 0.05) > 0.9
    assert np.mean(adjusted < 0.05) < 0.08
    assert np.isnan(between_groups(values, LABELS, LEVELS, (CODES == 0)[:, None] * 1.0, 0.05)["any"]["p"]).all()


def test_group_table_pairs_subjects_and_leaves_out_failed_fits(tmp_path, rng, monkeypatch):
    monkeypatch.setattr("boldflow.study.stack.BLOCK_VALUES", 8)
    nets = rng.standard_normal((8, 2)) + [3, 0]
    nets[0, 0] = np.nan
    files = {str(number): str(tmp_path / f"{number}.tsv") for number in range(8)}
    for path, (task, rest) in zip(files.values(), nets):
        rows = {"condition": ["task", "task", "rest", "rest"], "source": list("abab"), "target": list("baba")}
        write_table(
            pd.DataFrame(rows).assign(net=[task, -task, rest, -rest], value=0.0, verdict="none", note=""), path, {}
        )
    with Stack(files, "net", ["a", "b"], None, ["task", "rest"], tmp_path) as stack:
        table = pd.concat(group_rows("di", stack, [["task", "rest"]], None, None, 0.05))
    assert table.verdict.tolist() == ["drives", "follows", "none", "none", "higher", "lower"]
    assert table.n.tolist() == [7, 7, 8, 8, 7, 7]
    assert table.q.iloc[4] == pytest.approx(stats.ttest_rel(*nets[1:].T).pvalue)


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.SkipTestWarning")
@pytest.mark.parametrize("name", CLASSIFIERS)
def test_classifiers_are_scikit_learn_estimators(name):
    assert all(result["status"] != "failed" for result in check_estimator(CLASSIFIERS[name](), on_fail=None))


@pytest.mark.parametrize("seed", range(5))
def test_boosting_equals_scikit_learn(seed):
    rng = np.random.default_rng(seed)
    axis, probes = rng.standard_normal(33) + CODES, rng.normal(1, 2, 300)
    reference = AdaBoostClassifier(n_estimators=50).fit(axis[:, None], CODES).predict(probes[:, None])
    np.testing.assert_array_equal(boost(axis, CODES, 50).predict(probes, 3), reference)


@pytest.mark.parametrize("width", [6, 60])
def test_the_axis_follows_the_thesis_equations(rng, width):
    features, delta, epsilon = rng.standard_normal((33, width)) + CODES[:, None] * rng.standard_normal(width), 0.5, 0.4
    groups, centre = [features[code == CODES] for code in range(3)], features.mean(axis=0)
    scatters = [np.cov(group.T) * (len(group) - 1) for group in groups]
    spread, between = np.sqrt(np.diag(sum(scatters)) / 30), 0
    for group in groups:
        unit = np.sqrt(1 / len(group) + 1 / 33) * spread
        distance = (group.mean(axis=0) - centre) / unit
        offset = unit * np.sign(distance) * np.maximum(np.abs(distance) - delta, 0)
        between += len(group) * np.outer(offset, offset)
    reference = linalg.eigh(between, sum((1 - epsilon) * s + epsilon * np.eye(width) for s in scatters))[1][:, -1]
    ridge = 3 * epsilon / (1 - epsilon) / np.diag(sum(scatters)).mean()
    assert abs(
        np.corrcoef(axes(features, CODES, np.array([delta]), np.array([ridge]))[0, 0], reference)[0, 1]
    ) == pytest.approx(1)


@pytest.mark.parametrize("width", [6, 25, 500])
def test_nothing_leaks(rng, width):
    scores = [boldflow.classify(rng.standard_normal((33, width)), rng.permutation(LABELS)).accuracy for _ in range(10)]
    assert np.mean(scores) <= 1 / 3 + 0.08


@pytest.mark.parametrize(
    "centres", [np.outer([0, 1, 2], np.full(6, 3)), 10 * np.eye(3, 6)], ids=["in a line", "in a triangle"]
)
def test_separated_classes(rng, centres):
    assert (
        np.mean([boldflow.classify(centres[CODES] + rng.standard_normal((33, 6)), LABELS).accuracy for _ in range(5)])
        >= 0.9
    )


def test_the_result(rng):
    features = pd.DataFrame(
        rng.standard_normal((33, 3)) + 4 * CODES[:, None], index=[f"s{n}" for n in range(33)]
    ).assign(flat=1.0)
    features.iloc[0, 0] = np.nan
    result = boldflow.classify(features, LABELS, classifier="lda_bayes", permutations=19)
    assert (result.p, result.chance) == (0.05, 12 / 33)
    assert (
        result.accuracy_interval[0] < result.accuracy == np.trace(result.confusion) / 33 <= result.accuracy_interval[1]
    )
    assert result.predictions.groupby("group").axis.mean().is_monotonic_increasing
    assert list(result.predictions.index) == list(features.index)


@pytest.mark.parametrize("name", CLASSIFIERS)
def test_constant_features_and_a_class_of_two(name):
    assert boldflow.classify(np.ones((8, 3)), list("aabbbbbb"), classifier=name).balanced_accuracy <= 0.5


@pytest.mark.parametrize(
    ("labels", "message"),
    [
        (list("aaab"), "class b has one subject"),
        (["a", "a", "b", None], "missing in row 3"),
        (list("aaaa"), "two groups"),
        (list("ab"), "a label for each"),
    ],
)
def test_bad_labels(labels, message):
    with pytest.raises(boldflow.InputError, match=message):
        boldflow.classify(np.eye(4), labels)
