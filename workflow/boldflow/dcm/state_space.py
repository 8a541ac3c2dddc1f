"""Theory of the discrete model: the bridge to continuous time, and the directed information that it implies."""

import numpy as np
from scipy import linalg

from boldflow.core.arrays import Array
from boldflow.core.errors import InputError

WORST_CONDITION = 1e6  # of the eigenvectors
LEAST_NOISE = 1e-12  # a variance


def to_discrete(rates: Array, input_rates: Array, tr: float) -> tuple[Array, Array]:
    """Sample a continuous model dx/dt = Ãx + B̃u once a volume.

    A = exp(ÃT) and B = Ã⁻¹(exp(ÃT) − I)B̃, by one exponential that also serves a singular Ã.

    Parameters
    ----------
    rates : array of shape (regions, regions)
        Ã[target, source], in Hz.
    input_rates : array of shape (regions, inputs)
        B̃, per second.
    tr : float
        T, the seconds between volumes.

    Returns
    -------
    A : array of shape (regions, regions)
    B : array of shape (regions, inputs)

    References
    ----------
    Wang Z, Zheng Y, Zhu DC, Ren J, Li T (2017). arXiv:1709.06134.
    """
    regions, inputs = input_rates.shape
    joined = linalg.expm(tr * np.block([[rates, input_rates], [np.zeros((inputs, regions + inputs))]]))
    return joined[:regions, :regions], joined[:regions, regions:]


def to_continuous(coupling: Array, input_weights: Array, tr: float) -> tuple[Array, Array]:
    """Find the continuous model that gives a discrete one: the inverse of `to_discrete`.

    Parameters
    ----------
    coupling : array of shape (regions, regions)
        A[target, source], for one volume.
    input_weights : array of shape (regions, inputs)
        B, for one volume.
    tr : float
        Seconds between volumes.

    Returns
    -------
    Ã : array of shape (regions, regions)
        In Hz.
    B̃ : array of shape (regions, inputs)
        Per second.

    Raises
    ------
    InputError
        If A has a real eigenvalue of zero or below, which no continuous model gives.

    References
    ----------
    Wang Z, Zheng Y, Zhu DC, Ren J, Li T (2017). arXiv:1709.06134.
    """
    roots, modes = np.linalg.eig(coupling)
    if np.any((roots.imag == 0) & (roots.real <= 0)):
        raise InputError("A has an eigenvalue of zero or below, so no continuous-time model gives it")
    sound = np.linalg.cond(modes) < WORST_CONDITION
    rates = (modes * np.log(roots + 0j) @ np.linalg.inv(modes) if sound else linalg.logm(coupling)).real / tr
    if not np.size(input_weights):
        return rates, np.asarray(input_weights, dtype=float)
    return rates, np.linalg.solve(to_discrete(rates, np.eye(len(rates)), tr)[1], input_weights)


def implied_information(coupling: Array, state_noise: Array) -> Array:
    """The papers' ½ log2(1 + c A²) in bits a volume, [source, target]. It ignores what the target's past tells of
    the source.
    """
    n = len(coupling)
    paired = (coupling[:, None, :, None] * coupling[:, None]).reshape(n * n, -1)
    power = np.linalg.solve(np.eye(n * n) - paired, state_noise.ravel())[:: n + 1]
    return 0.5 * np.log2(1 + coupling.T**2 * power[:, None] / np.maximum(np.diag(state_noise), LEAST_NOISE))


def exact_information(coupling: Array, state_noise: Array) -> Array:
    """The Gaussian rate of lagged flow given all other states, in bits a volume, [source, target].

    Hiding one state leaves a scalar Kalman filter, whose steady error is the root of a quadratic.
    """
    regions = len(coupling)
    noise = state_noise + LEAST_NOISE * np.eye(regions)
    bits = np.zeros((regions, regions))
    for source in range(regions):
        others = np.arange(regions) != source
        reach = coupling[others, source]
        weights = np.linalg.solve(noise[others][:, others], np.column_stack([reach, noise[others, source]]))
        insight = reach @ weights[:, 0]
        decay = coupling[source, source] - reach @ weights[:, 1]
        private_noise = max(noise[source, source] - noise[others, source] @ weights[:, 1], 0)
        middle = 1 - decay**2 - private_noise * insight
        error = (np.sqrt(middle**2 + 4 * private_noise * insight) - middle) / max(2 * insight, 1e-300)
        bits[source, others] = 0.5 * np.log2(1 + reach**2 * error / np.diag(noise)[others])
    return bits
