"""The public plots, on tables of gPPI."""

import numpy as np
import pandas as pd
import pytest

from boldflow import group_test
from boldflow.plotting import plot_matrix, plot_subjects


@pytest.fixture
def estimates(rng):
    """Only the first order of the pair passes in a subject."""
    orders = [("a", "b", -3, "lower"), ("b", "a", -1, "none")]
    rows = [(str(s), a, b, value + rng.normal(0, 0.1), verdict) for s in range(6) for a, b, value, verdict in orders]
    table = pd.DataFrame(rows, columns=["subject", "source", "target", "value", "verdict"])
    return table.assign(method="gppi", condition="hard - easy")


def test_a_point_is_the_mean_of_both_orders_and_no_arrow(estimates):
    (axes,) = plot_subjects(estimates, group_test(estimates), pairs=[("b", "a")]).axes
    (points,) = axes.collections
    assert np.allclose(points.get_offsets()[:, 0], estimates.groupby("subject").value.mean())
    assert (points.get_facecolors()[:, :3] < 1).all()
    assert [label.get_text() for label in axes.get_yticklabels()] == ["b – a"]


def test_a_fall_is_marked_beside_a_method_with_other_conditions(estimates):
    both = pd.concat(map(group_test, [estimates, estimates.assign(method="pearson", condition="hard")]))
    panels = {axes.get_title("left"): axes for axes in plot_matrix(both).axes if axes.images}
    assert list(panels) == ["gppi, hard - easy", "pearson, hard"]
    assert len(panels["gppi, hard - easy"].collections[0].get_offsets()) == 2
