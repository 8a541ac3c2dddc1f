"""Fisher's z, partial correlation and the tangent space, against nilearn."""

import numpy as np
import pytest
from nilearn.connectome import ConnectivityMeasure
from scipy.signal import lfilter

import boldflow


def matrix(table):
    return table.pivot(index="source", columns="target", values="value").to_numpy()


@pytest.mark.parametrize(
    ("method", "kind"), [("fisher_z", None), ("partial", "partial correlation"), ("tangent", "tangent")]
)
def test_equals_nilearn(rng, method, kind):
    mixing = np.eye(5) + rng.normal(0, 0.4, (5, 5))
    people = [rng.standard_normal((120, 5)) @ mixing for _ in range(4)]
    standard = [(series - series.mean(axis=0)) / series.std(axis=0) for series in people]
    if kind:
        expected = ConnectivityMeasure(kind=kind, standardize=False).fit_transform(standard)[2]
    else:
        expected = np.arctanh(np.corrcoef(people[2].T) * (1 - np.eye(5)))
    runs = [boldflow.Run(series, subject=number) for number, series in enumerate(people)]
    ours, apart = matrix(boldflow.estimate(runs, method).query("subject == '2'")), ~np.eye(5, dtype=bool)
    np.testing.assert_allclose(ours[apart], expected[apart], atol=1e-8)
    if method == "tangent":
        np.testing.assert_allclose(matrix(boldflow.estimate(people[2], method, reference=runs)), ours)


def test_the_ends_of_a_chain_have_no_partial_link(rng):
    p = []
    for _ in range(100):
        chain = lfilter([1], [1, -0.6], rng.standard_normal((300, 6)), axis=0).cumsum(axis=1)
        table = boldflow.estimate(chain, "partial")
        steps = abs(table.source.str[-1].astype(int) - table.target.str[-1].astype(int))
        assert set(table.verdict[steps == 1]) == {"linked"}
        p += table.p[steps > 1].tolist()
    assert 0.025 < np.mean(np.less(p, 0.05)) < 0.09  # 6.3% in 400 draws


def test_one_person_is_no_group(rng):
    with pytest.raises(boldflow.InputError, match="at least two subjects"):
        boldflow.estimate(rng.standard_normal((50, 3)), "tangent")
