"""The likelihood of a task's series (Friston et al. 2007).

Each region has white noise of the log precision h, and weights for the confounds, whose prior is flat.
"""

from typing import NamedTuple

import numpy as np

from boldflow.core.arrays import Array
from boldflow.dcm.inference.interface import Estimate, Likelihood

NOISE_PRIOR = (6.0, 1 / 128)  # the mean and variance of h, as in SPM12
CONFOUND_VARIANCE = 1e8  # as in SPM12
LARGEST_PRODUCT = 1e14  # beyond it the model has blown up, and the prior's precision is lost in rounding
MOST_NOISE_STEPS = 64
NOISE_TOLERANCE = 0.005  # nats


class Residuals(NamedTuple):
    """The score of a prediction, as sums of products for each region. Confounds and noise are integrated out."""

    likelihood: "WhiteNoise"
    products: Array  # (regions, 1 + P, 1 + P): of the residual and the Jacobian, with the confounds taken out
    on_confounds: Array  # (regions, confounds, 1 + P): the same columns along the confounds' orthonormal basis
    noise: Array  # h
    further_error: Array | float = 0.0  # what confound weights away from their optimum add to the squared errors

    @property
    def squared_errors(self) -> Array:
        return self.products[:, 0, 0] + self.further_error

    @property
    def value(self) -> float:
        given = self.likelihood
        surprise = (self.noise - given.noise_mean) ** 2 @ given.noise_precision
        twice = given.constant + given.freedom * self.noise.sum() - np.exp(self.noise) @ self.squared_errors - surprise
        return float(twice / 2)

    def gradient(self) -> Array:
        return np.exp(self.noise) @ self.products[:, 0, 1:]

    def information(self) -> Array:
        return np.einsum("r,rab->ab", np.exp(self.noise), self.products[:, 1:, 1:])


class WhiteNoise(Likelihood[Array, Residuals]):
    def __init__(self, data: Array, confounds: Array, noise_prior: tuple[Array, Array]) -> None:
        """`data` is (samples, regions), and `confounds` has columns that are independent."""
        self.data = data.T
        self.noise_mean, self.noise_precision = noise_prior[0], 1 / noise_prior[1]
        self.basis, self.confound_scale = np.linalg.qr(confounds)
        self.samples, count = confounds.shape
        self.freedom = self.samples - count
        each_region = 2 * np.log(np.abs(np.diag(self.confound_scale))).sum() + count * np.log(CONFOUND_VARIANCE)
        self.constant = (
            -data.size * np.log(2 * np.pi)
            - len(self.data) * each_region
            - np.log1p(self.samples / 2 / self.noise_precision).sum()
        )

    @np.errstate(all="ignore")
    def score(self, prediction: Array, previous: Residuals | None) -> Residuals | None:
        """`prediction` is (regions, samples, 1 + P), with the Jacobian after the value. It is overwritten."""
        columns = prediction
        columns[:, :, 0] = self.data - columns[:, :, 0]
        on_confounds = self.basis.T @ columns
        columns -= self.basis @ on_confounds
        products = columns.transpose(0, 2, 1) @ columns
        if not np.abs(products).max() < LARGEST_PRODUCT:
            return None
        return Residuals(self, products, on_confounds, previous.noise if previous else self.noise_mean)

    def with_best_noise(self, estimate: Estimate[Residuals]) -> Estimate[Residuals]:
        """Newton's steps, with the curvature that the misfit really has."""
        for _ in range(MOST_NOISE_STEPS):
            gradient, misfit = self.noise_gradient(estimate)
            step = np.clip(gradient / (misfit / 2 + self.noise_precision), -1, 1)
            if gradient @ step < NOISE_TOLERANCE:
                break
            estimate = estimate.rescored(estimate.score._replace(noise=estimate.score.noise + step))
        return estimate

    def noise_gradient(self, at: Estimate[Residuals]) -> tuple[Array, Array]:
        """With each region's misfit: its weighted squared error, and what the uncertain parameters add to that."""
        score, weights = at.score, np.exp(at.score.noise)
        uncertainty = np.einsum("rab,ab->r", score.products[:, 1:, 1:], at.covariance)
        misfit = weights * score.squared_errors + weights * uncertainty
        return (self.freedom - misfit) / 2 - self.noise_precision * (score.noise - self.noise_mean), misfit
