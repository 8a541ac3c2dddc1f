"""The spectral model of resting series (Friston et al. 2014), fitted by Whittle's likelihood of the periodogram.

Fluctuations with a power-law spectrum enter each region, spread by the coupling A, and are seen through the balloon
model, with shared and private noise. SPM smooths data and prediction through autoregressions; nothing here does.
"""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from scipy import linalg

from boldflow.core import limits
from boldflow.core.arrays import Array
from boldflow.dcm.forward import balloon
from boldflow.dcm.forward.complex_algebra import adjoint
from boldflow.dcm.forward.spectral_jacobian import Changes
from boldflow.dcm.inference.periodogram import Periodogram
from boldflow.dcm.inference.white_noise import inverse
from boldflow.dcm.neural.bilinear import A_MEAN, A_VARIANCE
from boldflow.dcm.results import Fit, Gaussian, Name

DELAY_SD = 0.5  # s
MOST_REGIONS = 64
MOST_STEPS = 128
SETTLED = 0.01  # nats
_SHARED = {  # the prior mean and variance of each
    "decay": (0, balloon.PRIOR_VARIANCE),
    "epsilon": (0, balloon.PRIOR_VARIANCE),
    "fluctuations": (0, 16),
    "slope of fluctuations": (0, 1 / 64),
    "shared noise": (-4, 4),
    "slope of noise": (0, 1 / 64),
}


class SpectralModel:
    """The parameters are A row by row; each region's transit, delay and noise; and those that all regions share."""

    def __init__(self, data: Periodogram, regions: Sequence[str], delay_sd: float) -> None:
        limits.enforce("spectral_dcm", len(regions), MOST_REGIONS, "regions")
        self.data, self.regions = data, len(regions)
        each = {"transit": (0, balloon.PRIOR_VARIANCE), "delay": (0, max(delay_sd, 1e-3) ** 2), "noise": (-2, 4)}
        priors: dict[Name, tuple[float, float]] = {
            ("A", "", source, target): (A_MEAN * (source != target), A_VARIANCE)
            for target in regions
            for source in regions
        }
        priors |= {(kind, "", "", region): prior for kind, prior in each.items() for region in regions}
        priors |= {(kind, "", "", ""): prior for kind, prior in _SHARED.items()}
        self.names = list(priors)
        self.mean, self.variances = np.array(list(priors.values())).T

    def _power_law(self, exponent: float) -> tuple[Array, Array]:
        """With a mean of 1; and the derivative of its logarithm by that of the exponent."""
        law, logs = self.data.hz**-exponent, np.log(self.data.hz)
        return (law / law.mean())[:, None, None], (exponent * (law @ logs / law.sum() - logs))[:, None, None]

    def evaluate(self, theta: Array, slopes: bool = True) -> tuple[float, Array, Array, Array]:
        """The log likelihood, its gradient, Fisher's information, and the predicted spectrum."""
        n, (hz, counts, power) = self.regions, self.data
        coupling = theta[: n * n].reshape(n, n).copy()
        transit, delay, private = theta[n * n : -len(_SHARED)].reshape(3, n)
        decay, epsilon, amplitude, steepness, shared, noise_steepness = theta[-len(_SHARED) :]
        np.fill_diagonal(coupling, -np.exp(coupling.diagonal()) / 2)
        if np.linalg.eigvals(coupling).real.max() > -1e-3:
            return -np.inf, theta, theta, power
        turn, identity = 2j * np.pi * hz[:, None], np.eye(n)
        spread = np.linalg.inv(turn[:, :, None] * identity - coupling)
        haemodynamics = balloon.transfer(hz, transit, decay, epsilon)
        seen = (balloon.INPUT_GAIN * haemodynamics * np.exp(-turn * delay))[:, :, None] * spread
        (law, tilt), (noise_law, noise_tilt) = (
            self._power_law(np.exp(steepness)),
            self._power_law(np.exp(noise_steepness) / 2),
        )
        driven = np.exp(amplitude) * law * seen
        signal, noise = driven @ adjoint(seen), noise_law * (np.exp(shared) + np.diag(np.exp(private)))
        if not np.isfinite(spectrum := signal + noise).all():
            return -np.inf, theta, theta, power
        # A wild step can make the spectrum singular, where rounding would feign any likelihood.
        if ((sizes := np.linalg.eigvalsh(spectrum))[:, 0] <= 1e-11 * sizes[:, -1]).any():
            return -np.inf, theta, theta, power
        precision = np.linalg.inv(spectrum)
        likelihood = -counts @ (np.log(sizes).sum(axis=1) + np.einsum("bij,bji->b", precision, power).real)
        if not slopes:
            return float(likelihood), theta, theta, spectrum

        def by(*changes: float) -> Array:
            """The relative change of each region's transfer, by a central difference."""
            ends = [
                balloon.transfer(hz, transit + s * changes[0], decay + s * changes[1], epsilon + s * changes[2])
                for s in (1e-5, -1e-5)
            ]
            return (ends[0] - ends[1]) / 2e-5 / haemodynamics

        own = [by(1, 0, 0), -turn * np.ones(n), noise_law[:, 0] * np.exp(private) / 2]
        changes = Changes(
            seen,
            driven @ adjoint(spread),
            np.concatenate([gain[:, None] * identity for gain in own], axis=2),
            np.concatenate([signal, signal, np.broadcast_to(identity, signal.shape)], axis=2),
            np.array(
                [(gain[:, :, None] + gain[:, None].conj()) * signal for gain in (by(0, 1, 0), by(0, 0, 1))]
                + [signal, tilt * signal, np.exp(shared) * noise_law * np.ones((n, n)), noise_tilt * noise]
            ),
        )
        chain = np.append(np.where(identity, coupling, 1), np.ones(len(theta) - n * n))
        gradient = changes.along(counts[:, None, None] * (precision @ power @ precision - precision))
        information = changes.information(precision, counts)
        information *= chain
        information *= chain[:, None]
        return float(likelihood), gradient * chain, information, spectrum

    def fit(self) -> Fit:
        """Fisher scoring, damped towards the prior's metric."""
        theta, converged, damping, prior = self.mean.copy(), False, 1.0, 1 / self.variances
        theta[-4] -= np.log(
            np.einsum("bii->", self.evaluate(theta, False)[3]).real / np.einsum("bii->", self.data.power).real
        )
        likelihood, gradient, information, spectrum = self.evaluate(theta)
        for _ in range(MOST_STEPS):
            pull = gradient - prior * (theta - self.mean)
            step = linalg.cho_solve(linalg.cho_factor(information + np.diag(prior + damping * (prior + 16))), pull)
            if converged := bool(pull @ step < 2 * SETTLED and (damping < 0.1 or pull @ step < SETTLED / 50)):
                break
            shift = prior @ ((theta + step - self.mean) ** 2 - (theta - self.mean) ** 2) / 2
            gain = self.evaluate(theta + step, False)[0] - likelihood - shift
            damping = (
                damping / 4 if gain > 0.3 * pull @ step else damping if gain > 0.1 * pull @ step else 4 * damping + 0.05
            )
            if gain > 0:
                theta = theta + step
                likelihood, gradient, information, spectrum = self.evaluate(theta)

        covariance, log_determinant = inverse(information + np.diag(prior))
        constant = self.data.counts.sum() * self.regions * np.log(np.pi)
        complexity = (prior @ (theta - self.mean) ** 2 + log_determinant - np.log(prior).sum()) / 2
        explained = np.sum(np.abs(spectrum) ** 2) / np.sum(
            np.abs(spectrum) ** 2 + np.abs(self.data.power - spectrum) ** 2
        )
        regions = [name[3] for name in self.names if name[0] == "transit"]
        observed, predicted = (
            pd.DataFrame(np.einsum("bii->bi", s).real, self.data.hz, regions) for s in (self.data.power, spectrum)
        )
        beliefs = Gaussian(self.mean, np.diag(self.variances)), Gaussian(theta, covariance)
        return Fit(
            self.names,
            *beliefs,
            float(likelihood - constant - complexity),
            float(explained),
            converged,
            observed,
            predicted,
        )
