"""The parameters of a task model, their priors, and the BOLD that they predict (Friston et al. 2003)."""

from itertools import pairwise

import numpy as np

from boldflow.core.arrays import Array
from boldflow.dcm.forward import balloon
from boldflow.dcm.forward.schedule import Schedule
from boldflow.dcm.options import Structure
from boldflow.dcm.results import Gaussian, Name

A_MEAN, A_VARIANCE = 1 / 128, 1 / 64


class Bilinear:
    """Free parameters are coordinates along the prior's axes, from its mean, so fixed ones cost nothing."""

    def __init__(
        self, structure: Structure, steps: Schedule, bin_seconds: float, modes: Array | None = None, delta: float = 0.0
    ) -> None:
        """`modes` are the spatial patterns, (regions, modes), to which the coupling of a large model is confined.

        `delta` replaces every derivative by a forward difference over that step.
        """
        self.delta, self._slopes = delta, balloon.slopes(delta)
        regions, inputs, a, b, c = structure
        self.steps, self.bin_seconds, self.regions = steps, bin_seconds, len(regions)
        own = np.eye(len(regions), dtype=bool)
        a = a | own
        every: list[Name] = [("A", "", source, target) for target in regions for source in regions]
        every += [("B", name, source, target) for name in inputs for target in regions for source in regions]
        every += [("C", name, "", target) for name in inputs for target in regions]
        every += [*(("transit", "", "", target) for target in regions), ("decay", "", "", ""), ("epsilon", "", "", "")]
        self._splits = np.cumsum([a.size, b.size, c.size, len(regions), 1])
        self._mean = np.zeros(len(every))
        self._mean[: a.size] = A_MEAN * (a & ~own).ravel()
        haemodynamic = np.full(len(regions) + 2, balloon.PRIOR_VARIANCE)
        variances = np.concatenate([A_VARIANCE * a.ravel(), b.ravel(), c.ravel(), haemodynamic])

        free = np.flatnonzero((variances > 0) | ((np.arange(len(every)) < a.size) & (modes is not None)))
        covariance = np.diag(variances[free])
        self.variances, self._free_axes = variances[free], np.eye(len(free))
        if modes is not None:
            within = np.kron(modes @ modes.T, modes @ modes.T)
            covariance[: a.size, : a.size] = within @ covariance[: a.size, : a.size] @ within
            spreads, axes = np.linalg.eigh(covariance)
            self.variances, self._free_axes = spreads[spreads > 1e-9], axes[:, spreads > 1e-9]
        self._axes = np.zeros((len(every), len(self.variances)))
        self._axes[free] = self._free_axes
        self.names, self.prior = [every[place] for place in free], Gaussian(self._mean[free], covariance)

    def posterior(self, point: Array, covariance: Array) -> Gaussian:
        return Gaussian(self.prior.mean + self._free_axes @ point, self._free_axes @ covariance @ self._free_axes.T)

    def point(self, values: Array) -> Array:
        """The coordinates of these values of `names`."""
        return (values - self.prior.mean) @ self._free_axes

    def predict(self, point: Array) -> Array:
        """(regions, samples, 1 + coordinates): the BOLD in percent, then its derivatives."""
        from boldflow.dcm.forward.integration import bold, log_volume_and_deoxy  # numba is slow to import

        vectors, regions, delta = (
            np.column_stack([self._mean + self._axes @ point, self._axes]),
            self.regions,
            self.delta,
        )
        a, b, c, transit, decay, epsilon = (vectors[start:stop] for start, stop in pairwise([0, *self._splits, None]))
        inputs, width, own = self.steps.inputs, vectors.shape[1], slice(None, None, regions + 1)
        b = b.reshape(inputs.shape[1], -1, width)
        if delta:
            b[:, own] = self._exp(delta * b[:, own]) / delta
            b[:, own, 0] -= 1 / delta
        coupling = (inputs @ b.reshape(len(b), -1)).reshape(len(inputs), regions**2, width)
        # To first order, an input scales a region's self-inhibition by 1 + uB.
        factor, inhibition = coupling[:, own].copy(), -self._exp(a[own]) / 2
        factor[..., 0] += 1
        product = factor[..., :1] * inhibition
        product[..., 1:] += (inhibition[:, :1] + delta * inhibition[:, 1:]) * factor[..., 1:]
        coupling += a
        coupling[:, own] = product
        states = log_volume_and_deoxy(
            coupling.reshape(-1, regions, regions, width),
            (balloon.INPUT_GAIN * inputs @ c.reshape(len(b), -1)).reshape(-1, regions, width),
            (balloon.DECAY * self._exp(decay)[0], self._exp(-transit) / balloon.TRANSIT, self._slopes),
            delta,
            self.bin_seconds,
            self.steps.first,
            self.steps.plan,
        )
        return bold(states, self._exp(epsilon)[0], delta)

    def _exp(self, vectors: Array) -> Array:
        result = np.exp(vectors[..., :1]) * (np.expm1(self.delta * vectors) / self.delta if self.delta else vectors)
        result[..., 0] = np.exp(vectors[..., 0])
        return result
