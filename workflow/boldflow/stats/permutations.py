"""Permutation tests of a linear model, by flipping the signs of whole subjects.

What is flipped are the residuals of the model without the tested term (Freedman and Lane 1983; Winkler et al. 2014), so
covariates keep their effect. Unlike a shuffle, a flip leaves each subject their own spread. Measures come in blocks,
and all blocks get the same flips.
"""

from collections.abc import Iterator

import numpy as np

from boldflow.core.arrays import Array
from boldflow.stats.linear_models import ContrastTest, LinearModel
from boldflow.stats.mixed_models import VisitsTest

Test = ContrastTest | VisitsTest
VALUES_AT_ONCE = 2_000_000
TOO_MANY_TO_LIST = 30  # subjects, whose flips no count of draws covers
SINGLE_ROUNDING = 1e-5  # relative, in sums of float32


def sign_flips(subjects: int, draws: int, rng: np.random.Generator) -> Array:
    """(flips, subjects). All but the identity where they are no more than `draws`; a flip and its opposite are one."""
    if subjects < TOO_MANY_TO_LIST and 2 ** (subjects - 1) - 1 <= draws:
        flipped = np.arange(1, 2 ** (subjects - 1))[:, None] >> np.arange(subjects) & 1
    else:
        flipped = rng.integers(0, 2, (draws, subjects), dtype=np.int8)
    return (1 - 2 * flipped).astype(np.float32)


def on_score_scale(ratio: Array, freedom: Array, rank: Array) -> Array:
    """A robust F, on the bounded scale of a flipped score. For a mean the two are one statistic."""
    return ratio * (freedom + rank) / (freedom + rank * ratio)


def studentised(test: Test) -> tuple[Array, Array]:
    """The scores as (contrasts, subjects, measures), whose squares sum to 1, and the data's statistic on that scale."""
    scores = test.scores
    variance = (scores**2).sum(axis=(0, 2))
    scale = (variance > 0) / np.maximum(variance, 1e-300)
    # The score of the data themselves would be too large where a small group has the larger spread.
    ratio, freedom = test.explained / np.maximum(test.expected, 1e-200), np.nan_to_num(test.freedom, nan=1)
    observed = (variance > 0) * on_score_scale(ratio, freedom, test.rank)
    unit = np.ascontiguousarray((scores * np.sqrt(scale)[:, None]).transpose(0, 2, 1), dtype=np.float32)
    return unit, (observed * (1 - SINGLE_ROUNDING)).astype(np.float32)  # ties count, whatever the rounding


def flipped_scores(flips: Array, unit: Array) -> Iterator[tuple[int, Array]]:
    """Some flips at a time: the first one's number, and the sums as (contrasts, flips, measures)."""
    step = max(1, VALUES_AT_ONCE // (len(unit) * unit.shape[2]))
    for start in range(0, len(flips), step):
        yield start, flips[start : start + step] @ unit


def _share_reaching(count: Array | int, flips: Array) -> Array:
    return np.asarray((1 + count) / (1 + len(flips)))


class EachMeasure:
    """A p for each measure from its studentised score, and a family-wise one from the largest score of each flip."""

    def __init__(self, flips: Array) -> None:
        self._flips = flips
        self._largest = np.zeros(len(flips), dtype=np.float32)
        self._observed: list[Array] = []
        self._reached: list[Array] = []

    def add(self, test: Test) -> None:
        unit, observed = studentised(test)
        reached = np.zeros(len(observed), dtype=int)
        for start, sums in flipped_scores(self._flips, unit):
            null = np.square(sums[0], out=sums[0]) if len(sums) == 1 else np.einsum("cfm,cfm->fm", sums, sums)
            reached += (null >= observed).sum(axis=0, dtype=np.int32)
            largest = self._largest[start : start + len(null)]
            np.maximum(largest, null.max(axis=1), out=largest)
        self._observed.append(observed)
        self._reached.append(reached)

    def p(self) -> tuple[Array, Array]:
        """Before and after the family-wise correction."""
        beyond = len(self._largest) - np.searchsorted(np.sort(self._largest), np.concatenate(self._observed))
        return _share_reaching(np.concatenate(self._reached), self._flips), _share_reaching(beyond, self._flips)


class AllMeasures:
    """One p for all measures together, from their summed squared effects, each in units of its own spread.

    Over thousands of measures the slightest bias of each square would decide the test. So each is taken less what
    noise alone would give (as by Chen and Qin 2010), and only products of different subjects are flipped.
    """

    def __init__(self, flips: Array, design: Array, contrast: Array) -> None:
        self._flips, self._design, self._contrast = flips, design, contrast
        subjects = flips.shape[1]
        self._sum, self._measures = 0.0, 0
        self._products, self._shared = np.zeros((2, subjects, subjects))
        self._variances, self._counts = np.zeros((2, subjects))

    def add(self, model: LinearModel, test: ContrastTest) -> None:
        contrasts = test.tested.shape[2]
        variance = (test.null_residuals**2).sum(axis=1) / np.maximum(model.freedom + contrasts, 1)
        used = variance > 0
        scale = used / np.maximum(variance, 1e-300)
        self._sum += float(((test.explained - test.expected) * scale * _like_flips(test)).sum())
        self._measures += int(used.sum())
        self._variances += scale @ (test.null_residuals**2 / (1 - test.null_leverage))
        self._counts += model.present[used].sum(axis=0)
        scores = (test.scores * np.sqrt(scale)[:, None]).reshape(-1, len(self._counts))
        self._products += scores.T @ scores

        # Subjects' residuals correlate through the covariates that were fitted to all of them.
        if model.basis.shape[2] > contrasts:
            nuisance = model.basis - test.tested @ (test.tested.transpose(0, 2, 1) @ model.basis)
            weight = np.sqrt(used if len(nuisance) == len(used) else used.sum(keepdims=True))
            for column in np.moveaxis(test.tested, 2, 0):
                rows = (weight[:, None] * column / np.sqrt(1 - test.null_leverage))[:, :, None] * nuisance
                flat = rows.transpose(1, 0, 2).reshape(len(self._counts), -1)
                self._shared += flat @ flat.T

    def p(self) -> float:
        if not self._measures:
            return np.nan
        seen = self._counts > 0
        variances = self._variances / np.maximum(self._counts, 1)
        products = self._products + self._shared * (variances[:, None] + variances - variances[seen].mean())
        np.fill_diagonal(products, 0)
        null = np.einsum("fs,fs->f", self._flips @ products, self._flips)
        observed = self._sum - self._measures * self._bias(variances, seen)
        return float(_share_reaching(int((null >= observed - 1e-9 * abs(observed)).sum()), self._flips))

    def _bias(self, variances: Array, seen: Array) -> float:
        """The mean of one measure's term under the null, to first order. It is zero if all subjects spread alike."""
        model = LinearModel(self._design, np.where(seen, 0.0, np.nan)[:, None])
        test = model.test(self._contrast, np.zeros(len(seen)))
        fitted, tested = model.basis[0] @ model.basis[0].T, test.tested[0] @ test.tested[0].T
        residual = np.diag(1.0 * seen) - fitted
        kernel = tested - residual * (np.diag(tested) / np.maximum(np.diag(residual), 1e-9)) @ residual
        from_errors = np.diag(kernel) @ variances
        from_scaling = (
            2 * variances @ (kernel * (fitted - tested)) @ variances / (model.freedom[0] + len(self._contrast))
        )
        return float((from_errors + from_scaling) * _like_flips(test)[0])


def _like_flips(test: ContrastTest) -> Array:
    """The factor that gives `explained − expected` the variance of its flipped counterpart."""
    contrasts = test.tested.shape[2]
    apart = np.maximum(contrasts - ((test.tested**2).sum(axis=2) ** 2).sum(axis=1), 0)
    return np.sqrt(apart / (contrasts + contrasts**2 / test.even_freedom))
