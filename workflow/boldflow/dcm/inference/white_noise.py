"""The free energy of a task model under the Laplace approximation (Friston et al. 2007).

Each region has white noise of the log precision h, and its own weights for the confounds, whose prior is flat.
"""

from typing import NamedTuple

import numpy as np
from scipy.linalg import lapack

from boldflow.core.arrays import Array
from boldflow.dcm.neural.bilinear import Bilinear

CONFOUND_VARIANCE = 1e8


class Expansion(NamedTuple):
    """The prediction around one point, as sums of products for each region."""

    point: Array
    products: Array  # (regions, 1 + P, 1 + P): of the residual and the derivatives, with the confounds taken out
    on_confounds: Array  # (regions, confounds, 1 + P): the same columns along the confounds' orthonormal basis


class Evaluation(NamedTuple):
    point: Array
    noise: Array  # h
    free_energy: float
    precision: Array
    covariance: Array
    misfit: Array  # for each region: the weighted squared error, and what the uncertain parameters add to it


class Objective:
    def __init__(self, model: Bilinear, data: Array, confounds: Array, noise_prior: tuple[Array, Array]) -> None:
        """`data` is (samples, regions), and `confounds` has columns that are independent."""
        self.model, self.data = model, data.T
        self.noise_mean, self.noise_precision = noise_prior[0], 1 / noise_prior[1]
        self.basis, self.confound_scale = np.linalg.qr(confounds)
        self.samples, self.confounds = confounds.shape
        self.prior_precision = np.diag(1 / model.variances)
        each_region = 2 * np.log(np.abs(np.diag(self.confound_scale))).sum() + self.confounds * np.log(
            CONFOUND_VARIANCE
        )
        self._constant = (
            -data.size * np.log(2 * np.pi)
            - np.log(model.variances).sum()
            - len(self.data) * each_region
            - np.log1p(self.samples / 2 / self.noise_precision).sum()
        )

    def expand(self, point: Array) -> Expansion | None:
        """None where the model blows up."""
        with np.errstate(all="ignore"):
            columns = self.model.predict(point)
            columns[:, :, 0] = self.data - columns[:, :, 0]
            on_confounds = self.basis.T @ columns
            columns -= self.basis @ on_confounds
            products = columns.transpose(0, 2, 1) @ columns
        return Expansion(point, products, on_confounds) if np.abs(products).max() < 1e14 else None

    def evaluate(self, around: Expansion, noise: Array, further_error: Array | float = 0.0) -> Evaluation:
        """`further_error` is what confound weights away from their optimum add to each region's squared error."""
        weights, slopes = np.exp(noise), around.products[:, 1:, 1:]
        precision = np.einsum("r,rab->ab", weights, slopes) + self.prior_precision
        covariance, log_determinant = inverse(precision)
        errors = weights * (around.products[:, 0, 0] + further_error)
        twice = (
            self._constant
            + (self.samples - self.confounds) * noise.sum()
            - errors.sum()
            - log_determinant
            - around.point**2 @ (1 / self.model.variances)
            - (noise - self.noise_mean) ** 2 @ self.noise_precision
        )
        misfit = errors + weights * np.einsum("rab,ab->r", slopes, covariance)
        return Evaluation(around.point, noise, float(twice / 2), precision, covariance, misfit)

    def noise_gradient(self, at: Evaluation) -> Array:
        return (self.samples - self.confounds - at.misfit) / 2 - self.noise_precision * (at.noise - self.noise_mean)

    def gradient(self, around: Expansion, noise: Array) -> Array:
        return np.exp(noise) @ around.products[:, 0, 1:] - around.point / self.model.variances


def inverse(precision: Array) -> tuple[Array, float]:
    """With the logarithm of the determinant, which is infinite if rounding has left the matrix indefinite."""
    factor, failed = lapack.dpotrf(precision, lower=True)
    if failed:
        return np.zeros_like(precision), np.inf
    root = lapack.dtrtri(factor, lower=True)[0]
    return root.T @ root, 2 * float(np.log(factor.diagonal()).sum())
