"""Whittle's likelihood of Fourier coefficients, which are taken as independent complex normal vectors."""

from typing import NamedTuple

import numpy as np

from boldflow.core.arrays import Array
from boldflow.dcm.forward.discrete import NOISE_FLOOR, Coefficients
from boldflow.dcm.forward.discrete_terms import likelihood_terms
from boldflow.dcm.inference.interface import Likelihood


class CoefficientScore(NamedTuple):
    """Most steps are taken, so the derivatives are worked out along with the value."""

    value: float
    slopes: Array
    curvatures: Array

    def gradient(self) -> Array:
        return self.slopes

    def information(self) -> Array:
        return self.curvatures.copy()


class WhittleCoefficients(Likelihood[Coefficients, CoefficientScore]):
    def __init__(self, data: Array) -> None:
        """`data` is (frequencies, regions)."""
        self.data = data

    def score(self, prediction: Coefficients, previous: CoefficientScore | None) -> CoefficientScore:
        transfer, gain, factor, noise, vectors, evoked = prediction
        residual = self.data - evoked.value if evoked else self.data
        cost, slopes, curvatures, precision, weighted = likelihood_terms(
            transfer, gain, factor, noise**2 + NOISE_FLOOR, residual, *vectors
        )
        chain = np.ones(len(slopes))
        chain[-len(noise) :] = noise
        gradient, information = -2 * chain * slopes, 2 * chain * chain[:, None] * curvatures
        if evoked:
            places = evoked.places
            count = places[-1] + 1
            of_spectrum, gradient = information, np.append(gradient, np.zeros(count - len(chain)))
            information = np.zeros((count, count))
            information[: len(chain), : len(chain)] = of_spectrum
            tall = evoked.jacobian.reshape(-1, len(places)).conj().T
            gradient[places] += 2 * (tall @ weighted.ravel()).real
            information[np.ix_(places, places)] += (
                2 * (tall @ (precision @ evoked.jacobian).reshape(-1, len(places))).real
            )
        return CoefficientScore(-float(cost), gradient, information)
