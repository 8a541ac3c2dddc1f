"""The linear model over subjects' parameters (Friston et al. 2016), with one between-subject variance for each.

Given those variances the group's effects have a closed form, so only the variances are sought.
"""

from collections.abc import Sequence
from typing import NamedTuple, Self

import numpy as np
from scipy import optimize

from boldflow.core import limits
from boldflow.core.arrays import Array
from boldflow.core.errors import InputError, listed, unknown
from boldflow.dcm.inference.cholesky import inverse
from boldflow.dcm.results import KINDS, Fit, Gaussian, Name, is_neural

BETWEEN_SUBJECTS = 16  # the prior variance of a parameter, over its expected variance between subjects
LOG_VARIANCE_PRECISION = 16
MOST_EFFECTS = 2500
ADDED_PRECISION = 1 / 16  # of the prior's, as in SPM12; it keeps posterior less prior positive
LEAST_PRECISION = float(np.exp(-8))  # between subjects, as a share of the expected one, as in SPM12
WIDEST_LOG_PRECISION = 16
SINGULAR = 1e-10  # a variance over the largest, where the prior ties parameters together


class Evidence(NamedTuple):
    """What each subject's data say of the chosen parameters, with their own prior divided out."""

    names: list[Name]
    mean: Array  # of the subjects' priors
    variances: Array
    precision: Array  # (subjects, parameters, parameters)
    pull: Array  # (subjects, parameters): the precision times the estimate

    @classmethod
    def of(cls, fits: Sequence[Fit], kinds: Sequence[str]) -> Self:
        known = sorted({*KINDS, *(name[0] for name in fits[0].names if is_neural(name[0]))})
        for kind in kinds:
            if kind not in known:
                raise InputError(unknown("kind", kind, known))
        if not (names := [name for name in fits[0].names if name[0] in kinds]):
            raise InputError(f"the model has no parameter of the kind {listed(kinds)}")
        priors, precisions, pulls = [], [], []
        for number, fit in enumerate(fits, 1):
            places = {name: place for place, name in enumerate(fit.names) if name[0] in kinds}
            if differing := places.keys() ^ set(names):
                raise InputError(f"fit {number} and fit 1 are of different models: only one has {min(differing)}")
            prior, posterior = (
                belief.only(np.array([places[n] for n in names])) for belief in (fit.prior, fit.posterior)
            )
            before, after = (
                np.linalg.pinv(belief.covariance, SINGULAR, hermitian=True) for belief in (prior, posterior)
            )
            after += ADDED_PRECISION * before
            priors.append([prior.mean, prior.sd**2])
            precisions.append(after - before)
            pulls.append(after @ posterior.mean - before @ prior.mean)
        mean, variances = np.mean(priors, axis=0)
        return cls(names, mean, variances, np.array(precisions), np.array(pulls))

    def only(self, subjects: Array) -> Self:
        return self._replace(precision=self.precision[subjects], pull=self.pull[subjects])

    def seen_from_group(self, between: Array) -> tuple[Array, Array, Array]:
        """The covariance of each subject's parameters, and the precision and pull that are left for their mean."""
        within = np.linalg.inv(self.precision + np.diag(between))
        return (
            within,
            np.diag(between) - between[:, None] * within * between,
            between * np.einsum("sab,sb->sa", within, self.pull),
        )


class GroupFit(NamedTuple):
    """Effects are ordered by the design's column, then by parameter."""

    prior: Gaussian
    posterior: Gaussian
    between: Array  # each parameter's precision between subjects


def fit_group(evidence: Evidence, design: Array) -> GroupFit:
    (subjects, columns), count = design.shape, len(evidence.names)
    limits.enforce("the group model", columns * count, MOST_EFFECTS, "effects")
    mean = np.append(evidence.mean, np.zeros((columns - 1) * count))
    variances = np.outer(subjects / (design**2).sum(axis=0), evidence.variances).ravel()
    pairs = (design[:, :, None] * design[:, None, :]).reshape(subjects, -1)

    def given(logs: Array) -> tuple[float, Array, GroupFit]:
        between = BETWEEN_SUBJECTS / evidence.variances * (LEAST_PRECISION + np.exp(logs))
        within, precision, pull = evidence.seen_from_group(between)
        joint = (pairs.T @ precision.reshape(subjects, -1)).reshape(columns, columns, count, count)
        covariance, log_determinant = inverse(
            joint.transpose(0, 2, 1, 3).reshape(len(mean), -1) + np.diag(1 / variances)
        )
        total = (design.T @ pull).ravel() + mean / variances
        effects = covariance @ total
        twice = (
            subjects * np.log(between).sum()
            + np.linalg.slogdet(within)[1].sum()
            + np.einsum("sa,sab,sb->", evidence.pull, within, evidence.pull)
            + total @ effects
            - log_determinant
            - LOG_VARIANCE_PRECISION * logs @ logs
        )
        # The expected square of each subject's departure from the group's prediction.
        expected = design @ effects.reshape(columns, count)
        departure = np.einsum("sab,sb->sa", within, evidence.pull + between * expected) - expected
        blocks = covariance.reshape(columns, count, columns, count).transpose(0, 2, 1, 3).reshape(columns**2, -1)
        shrink = within * between - np.eye(count)
        spread = ((shrink @ (pairs @ blocks).reshape(within.shape)) * shrink).sum(axis=2) + np.einsum("saa->sa", within)
        slope = (subjects / between - (departure**2 + spread).sum(axis=0)) / 2
        gradient = slope * BETWEEN_SUBJECTS / evidence.variances * np.exp(logs) - LOG_VARIANCE_PRECISION * logs
        return (
            -twice / 2,
            -gradient,
            GroupFit(Gaussian(mean, np.diag(variances)), Gaussian(effects, covariance), between),
        )

    best = optimize.minimize(
        lambda logs: given(logs)[:2],
        np.zeros(count),
        jac=True,
        method="L-BFGS-B",
        bounds=[(-WIDEST_LOG_PRECISION, WIDEST_LOG_PRECISION)] * count,
    )
    return given(best.x)[2]
