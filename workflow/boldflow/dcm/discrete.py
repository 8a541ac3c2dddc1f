"""Fit of the hidden-state model X(k+1) = A X(k) + B U(k) + noise, Y = Λ * X + noise, by Whittle's likelihood.

The Fourier coefficients of each unbroken stretch are taken as independent complex normal vectors. State noise may
be correlated between regions, since whatever acts faster than one volume shows as that. Fisher scoring with
damping finds the optimum, and its information matrix gives the intervals.
"""

from dataclasses import dataclass
from functools import cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from boldflow.core.arrays import Array
from boldflow.dcm.forward.discrete_terms import likelihood_terms, transfer_matrices

PRIOR_PRECISION = 1.0  # of each entry of A: a standard normal prior, which only matters where the data are silent
MOST_ITERATIONS = 300
NOISE_FLOOR = 1e-4  # keeps the spectral matrices invertible


class Piece(NamedTuple):
    """An unbroken stretch of one run."""

    values: Array  # volumes × regions
    inputs: Array  # the whole run's, so that earlier stimuli still act
    start: int


@dataclass(frozen=True)
class StateSpaceFit:
    coupling: Array  # A[target, source]
    input_weights: Array  # B
    state_noise: Array  # covariance
    observation_noise: Array  # variances
    covariance: Array  # of A's entries, row by row
    explained: Array  # for each region, the share of variance that is not observation noise
    converged: bool


@cache
def _layout(n: int) -> tuple[tuple[Array, Array], list[int], Array, tuple[Array, Array]]:
    """The factor's entries; where each kind of parameter ends; the amplitudes; and each one's two vectors."""
    (rows, columns), lower, own = np.divmod(np.arange(n * n), n), np.tril_indices(n), 2 * n + np.arange(n)
    splits = np.cumsum([n * n, len(lower[0]), n]).tolist()
    amplitudes = np.concatenate([splits[0] + np.flatnonzero(lower[0] == lower[1]), np.arange(*splits[1:])])
    vectors = np.concatenate([3 * n + rows, 3 * n + lower[0], own]), np.concatenate([columns, n + lower[1], own])
    return (lower[0], lower[1]), splits, amplitudes, vectors


class Whittle:
    """The likelihood of some pieces. The parameters are A, state noise's Cholesky factor, noise amplitudes, and B."""

    def __init__(self, pieces: list[Piece], taps: Array, band: tuple[float, float], inputs_convolved: bool) -> None:
        """`band` is in cycles a volume."""
        self.pieces = pieces
        self.regions = pieces[0].values.shape[1]
        cycles = [np.fft.rfftfreq(len(piece.values)) for piece in pieces]
        self.used = [(f > 0) & (f < 0.5) & (f >= band[0]) & (f <= band[1]) for f in cycles]
        frequencies = np.concatenate([f[used] for f, used in zip(cycles, self.used)])
        self.z = np.exp(2j * np.pi * frequencies)
        self.gain = np.abs(np.polyval(taps[::-1], 1 / self.z))
        self.data = self._coefficients([piece.values for piece in pieces])

        # Padding turns the circular response to the inputs into the ordinary one.
        self.padded = 2 * max(len(piece.inputs) for piece in pieces) + 2 * len(taps)
        if pieces[0].inputs.shape[1]:
            self.padded_z = np.exp(2j * np.pi * np.fft.rfftfreq(self.padded))
            response = self.padded_z if inputs_convolved else np.polyval(taps[::-1], 1 / self.padded_z)
            self.stimuli = [np.fft.rfft(piece.inputs, self.padded, axis=0) * response[:, None] for piece in pieces]
        self.lower, self.splits, self.amplitudes, self.vectors = _layout(self.regions)

    def _coefficients(self, series: list[Array]) -> Array:
        return np.concatenate([np.fft.rfft(part, axis=0, norm="ortho")[used] for part, used in zip(series, self.used)])

    def _observed_part(self, spectra: list[Array]) -> Array:
        whole = (np.fft.irfft(spectrum, self.padded, axis=0) for spectrum in spectra)
        return self._coefficients([run[p.start : p.start + len(p.values)] for run, p in zip(whole, self.pieces)])

    def unpack(self, theta: Array) -> tuple[Array, Array, Array, Array]:
        coupling, lower, noise, weights = (theta[start:stop] for start, stop in pairwise([0, *self.splits, None]))
        factor = np.zeros((self.regions, self.regions))
        factor[self.lower] = lower
        return (
            coupling.reshape(self.regions, -1),
            factor,
            noise,
            weights.reshape(self.regions, len(weights) // self.regions),
        )

    def start(self, persistence: float) -> Array:
        cross = (self.data.T @ self.data.conj()).real / len(self.data) + NOISE_FLOOR * np.eye(self.regions)
        passed = np.mean(np.abs(self.gain / (self.z - persistence)) ** 2)
        factor = np.linalg.cholesky(0.8 * cross / passed)
        weights = np.zeros(self.regions * self.pieces[0].inputs.shape[1])
        coupling = persistence * np.eye(self.regions)
        return np.concatenate([coupling.ravel(), factor[self.lower], np.sqrt(0.2 * np.diag(cross)), weights])

    def evaluate(self, theta: Array) -> tuple[float, Array, Array]:
        """The negative log posterior, its gradient and the Fisher information."""
        coupling, factor, noise, weights = self.unpack(theta)
        n, residual = self.regions, self.data
        if weights.size:
            fine = transfer_matrices(self.padded_z, coupling)
            evoked = [np.einsum("fij,fj->fi", fine, stimulus @ weights.T) for stimulus in self.stimuli]
            residual = residual - self._observed_part(evoked)
        cost, slopes, curvatures, precision, weighted = likelihood_terms(
            transfer_matrices(self.z, coupling), self.gain, factor, noise**2 + NOISE_FLOOR, residual, *self.vectors
        )
        cost += PRIOR_PRECISION * np.vdot(coupling, coupling) / 2
        # A gamma(2) prior on each noise amplitude keeps it off zero, where scoring loses its curvature and crawls.
        amplitudes = theta[self.amplitudes]
        cost -= np.log(np.maximum(amplitudes, 1e-300)).sum()
        gradient, information, scale = np.zeros(len(theta)), np.zeros((len(theta), len(theta))), np.ones(len(slopes))
        scale[-n:] = noise
        gradient[: len(scale)] = 2 * scale * slopes
        information[: len(scale), : len(scale)] = 2 * scale * scale[:, None] * curvatures

        if weights.size:
            moved = np.concatenate([np.arange(n * n), np.arange(self.splits[-1], len(theta))])
            slopes = self._observed_part(
                [
                    np.concatenate([_outer(fine, response), _outer(fine, stimulus)], axis=2)
                    for response, stimulus in zip(evoked, self.stimuli)
                ]
            )
            tall = slopes.reshape(-1, len(moved)).conj().T
            gradient[moved] -= 2 * (tall @ weighted.ravel()).real
            information[np.ix_(moved, moved)] += 2 * (tall @ (precision @ slopes).reshape(-1, len(moved))).real
        gradient[: n * n] += PRIOR_PRECISION * coupling.ravel()
        gradient[self.amplitudes] -= 1 / amplitudes
        diagonal = information.reshape(-1)[:: len(theta) + 1]
        diagonal[: n * n] += PRIOR_PRECISION
        diagonal[self.amplitudes] += 1 / amplitudes**2
        return float(cost), gradient, information

    def fit(self) -> StateSpaceFit:
        theta, converged = self.start(0.4), False
        cost, gradient, information = self.evaluate(theta)
        damping = 1e-2
        for _ in range(MOST_ITERATIONS):
            metric = np.diag(information)
            step = -np.linalg.solve(information + np.diag(damping * metric + 1e-9), gradient)
            coupling = (theta + step)[: self.splits[0]].reshape(self.regions, -1)
            stable = np.vdot(coupling, coupling) < 1 or spectral_radius(coupling) < 1  # the first implies the second
            # Most steps are taken, so their derivatives are worked out along with their cost.
            tried = self.evaluate(theta + step) if stable else (np.inf, gradient, information)
            gain = cost - tried[0]
            promised = -gradient @ step - step @ information @ step / 2
            if gain > 0:
                theta = theta + step
                cost, gradient, information = tried
            # A log likelihood within 0.001 of the optimum is a twentieth of a standard error away from it.
            if stable and promised < 1e-3 and gradient @ (gradient / (metric + 1e-9)) < 0.01:
                converged = True
                break
            damping = max(damping / 3, 1e-7) if gain > 0.5 * promised else damping * (1.5 if gain > 0 else 4)
            if damping > 1e8:
                break

        coupling, factor, noise, weights = self.unpack(theta)
        covariance = np.linalg.inv(information + np.diag(1e-8 * metric + 1e-9))[: self.regions**2, : self.regions**2]
        explained = np.clip(1 - noise**2 / np.mean(np.abs(self.data) ** 2, axis=0), 0, 1)
        return StateSpaceFit(coupling, weights, factor @ factor.T, noise**2, covariance, explained, converged)


def spectral_radius(coupling: Array) -> float:
    return float(np.abs(np.linalg.eigvals(coupling)).max())


def _outer(transfer: Array, signals: Array) -> Array:
    """The response of every region to each signal entering each region: (frequencies, regions, regions × signals)."""
    return (transfer[..., None] * signals[:, None, None, :]).reshape(*transfer.shape[:2], -1)
