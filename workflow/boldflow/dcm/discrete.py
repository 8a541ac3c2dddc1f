"""The fit of the discrete model. The posterior's precision gives its intervals."""

from dataclasses import dataclass

import numpy as np

from boldflow.core.arrays import Array
from boldflow.dcm.forward.discrete import NOISE_FLOOR, DiscreteForward, Piece
from boldflow.dcm.inference.damping import CurvatureDamping
from boldflow.dcm.inference.laplace import Search, variational_laplace
from boldflow.dcm.likelihoods.whittle_coefficients import WhittleCoefficients

# A log likelihood within 0.001 of the optimum is a twentieth of a standard error away from it.
SEARCH = Search(CurvatureDamping(first=0.01, tolerance=0.001), most_steps=300, takes_last_step=True)
START_PERSISTENCE = 0.4  # the diagonal of A
START_SIGNAL, START_NOISE = 0.8, 0.2  # shares of the variance
COVARIANCE_DAMPING = 1e-8  # keeps the precision invertible where priors are flat


@dataclass(frozen=True)
class StateSpaceFit:
    coupling: Array  # A[target, source]
    input_weights: Array  # B
    state_noise: Array  # covariance
    observation_noise: Array  # variances
    covariance: Array  # of A's entries, row by row
    explained: Array  # for each region, the share of variance that is not observation noise
    converged: bool


def fit_discrete(pieces: list[Piece], taps: Array, band: tuple[float, float], inputs_convolved: bool) -> StateSpaceFit:
    """`taps` is the haemodynamic response, and `band` is in cycles a volume."""
    forward = DiscreteForward(pieces, taps, band, inputs_convolved)
    data = forward.coefficients([piece.values for piece in pieces])
    solution = variational_laplace(forward, WhittleCoefficients(data), [starting_point(forward, data)], SEARCH)
    found = solution.estimate
    coupling, factor, noise, weights = forward.unpack(found.point)
    precision = found.precision + np.diag(SEARCH.damping.diagonal(found, COVARIANCE_DAMPING))
    covariance = np.linalg.inv(precision)[: coupling.size, : coupling.size]
    explained = np.clip(1 - noise**2 / np.mean(np.abs(data) ** 2, axis=0), 0, 1)
    return StateSpaceFit(coupling, weights, factor @ factor.T, noise**2, covariance, explained, solution.converged)


def starting_point(forward: DiscreteForward, data: Array) -> Array:
    """Uncoupled regions, with the data's covariance."""
    identity = np.eye(forward.regions)
    cross = (data.T @ data.conj()).real / len(data) + NOISE_FLOOR * identity
    passed = np.mean(np.abs(forward.gain / (forward.z - START_PERSISTENCE)) ** 2)
    factor = np.linalg.cholesky(START_SIGNAL * cross / passed)
    noise, weights = (
        np.sqrt(START_NOISE * np.diag(cross)),
        np.zeros(forward.regions * forward.pieces[0].inputs.shape[1]),
    )
    return np.concatenate([START_PERSISTENCE * identity.ravel(), factor[forward.lower], noise, weights])
