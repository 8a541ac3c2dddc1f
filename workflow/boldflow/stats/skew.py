"""A t-test's far tail where the values are skewed.

In a small group with a wide and skewed spread, a sample that misses the long tail has both an extreme mean and a small
error. Studentising does not cure that. A transformation after Hall (1992) does, but needs the skew, which those very samples
hide. So it is estimated from many measures together.
"""

import numpy as np
from scipy.special import stdtr

from boldflow.core.arrays import Array
from boldflow.stats.linear_models import ContrastTest, LinearModel

LEAST_MEASURES = 10
EVIDENT = 3.0  # standard errors; without such evidence of skew the test stays as it is
NEGLIGIBLE = 0.02  # a skewness of the effect that moves no p by much


def effect_skewness(model: LinearModel, test: ContrastTest) -> Array:
    """For each measure, the skewness of the estimated effect. It is 0 for groups of one size and spread."""
    skewness, used = np.zeros(len(test.p)), (test.p < 1) & np.isfinite(test.error)
    if used.sum() < LEAST_MEASURES:
        return skewness
    # `tested` has either sign, but the effect is its product with the values.
    weights = np.broadcast_to(test.tested[:, :, 0], model.values.shape)
    weights = (weights * np.sign((weights * model.values).sum(axis=1) * test.effect)[:, None])[used]
    leverage = np.broadcast_to(model.leverage, model.values.shape)[used]
    left, residuals = np.maximum(1 - leverage, 1e-9), model.residuals[used]
    scaled = residuals / np.sqrt(np.maximum((residuals**2).mean(axis=1, keepdims=True), 1e-300))
    present = model.present[used]
    variances = np.maximum((scaled**2 / left).sum(axis=0) / np.maximum(present.sum(axis=0), 1), 1e-12)
    sizes = (weights**2 @ variances) ** 1.5
    each = (weights**3 * scaled**3 / (left * np.maximum(1 - 2 * leverage, 0.25))).sum(axis=1) / sizes
    common = each.mean() * (abs(each.mean()) > EVIDENT * each.std() / np.sqrt(len(each)))
    skewness[used] = (
        common + _differences(scaled / np.sqrt(variances * left), present) * (weights**3 @ variances**1.5) / sizes
    )
    return skewness * (np.abs(skewness) > NEGLIGIBLE)


def _differences(standard: Array, present: Array) -> Array:
    """How far each measure's skew is from the mean skew, shrunk by how well two halves of the people agree on that."""
    halves = np.array(
        [(standard[:, k::2] ** 3).sum(axis=1) / np.maximum(present[:, k::2].sum(axis=1), 1) for k in (0, 1)]
    )
    halves -= halves.mean(axis=1, keepdims=True)
    shared = halves.prod(axis=0)
    if shared.mean() <= EVIDENT * shared.std() / np.sqrt(len(shared)):
        return np.zeros(len(shared))
    return halves.mean(axis=0) * min(shared.mean() / halves.mean(axis=0).var(), 1)


def allowing_for_skew(test: ContrastTest, skewness: Array) -> ContrastTest:
    """No p is made smaller."""
    t = np.sign(np.nan_to_num(test.effect)) * np.sqrt(test.explained / np.maximum(test.expected, 1e-200))
    # To first order this is Hall's cubic, which overshoots in the far tail and is flat beyond it.
    bend = np.maximum(-2 / 3 * skewness * np.sign(t), 1e-12)
    size = np.clip(np.log1p(bend * np.abs(t)) / bend - bend / 4, 0, None)
    p = np.where(skewness != 0, 2 * stdtr(test.freedom, -size), test.p)
    return test._replace(p=p, explained=np.where(skewness != 0, size**2 * test.expected, test.explained))


def critical_t(level: Array, skewness: Array) -> Array:
    """The t, of either sign, that `allowing_for_skew` turns into `level`."""
    bend = np.maximum(-2 / 3 * skewness * np.sign(level), 1e-12)
    return np.where(skewness != 0, np.sign(level) * np.expm1(bend * (np.abs(level) + bend / 4)) / bend, level)
