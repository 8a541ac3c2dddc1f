"""A test of covariates' effects on the parameters that does not trust the width of any posterior."""

import numpy as np

from boldflow.core.arrays import Array
from boldflow.dcm.group.hierarchy import Evidence, fit_group
from boldflow.stats.linear_models import LinearModel
from boldflow.stats.permutations import EachMeasure, sign_flips

FLIPS = 5000


def permutation_p(evidence: Evidence, design: Array) -> Array:
    """Before and after correction over the parameters: (2, effects). NaN for the first column, the mean.

    A subject's score is how far they pull the group's mean, in a model without covariates. Certain subjects pull more.
    """
    subjects, columns = design.shape
    found = np.full((2, columns, len(evidence.names)), np.nan)
    if columns == 1:
        return found[:, 0]
    _, group, between = fit_group(evidence, design[:, :1])
    _, precision, pull = evidence.seen_from_group(between)
    model = LinearModel(design, (pull - precision @ group.mean) @ group.covariance)
    flips = sign_flips(subjects, FLIPS, np.random.default_rng(0))
    for column in range(1, columns):
        each = EachMeasure(flips)
        each.add(model.test(np.eye(columns)[[column]], np.zeros(subjects)))
        found[:, column] = each.p()
    return found.reshape(2, -1)
