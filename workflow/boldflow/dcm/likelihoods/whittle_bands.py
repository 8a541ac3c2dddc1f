"""Whittle's likelihood of a periodogram in bands. SPM smooths both sides through autoregressions; this does not."""

from functools import cached_property

import numpy as np

from boldflow.core.arrays import Array
from boldflow.dcm.forward.spectral import Spectra
from boldflow.dcm.forward.spectral_jacobian import SpectralJacobian
from boldflow.dcm.inference.interface import Likelihood
from boldflow.dcm.likelihoods.periodogram import Periodogram

SINGULAR = 1e-11  # a spectrum's smallest eigenvalue over its largest


class BandScore:
    def __init__(self, data: Periodogram, predicted: Spectra, eigenvalues: Array) -> None:
        self.data, self.predicted, self._precision = data, predicted, np.linalg.inv(predicted.value)
        misfit = np.einsum("bij,bji->b", self._precision, data.power).real
        self.value = float(-data.counts @ (np.log(np.pi * eigenvalues).sum(axis=1) + misfit))

    @cached_property
    def _jacobian(self) -> SpectralJacobian:
        return self.predicted.jacobian()

    def gradient(self) -> Array:
        precision, (_, counts, power) = self._precision, self.data
        return self._jacobian.along(counts[:, None, None] * (precision @ power @ precision - precision))

    def information(self) -> Array:
        return self._jacobian.information(self._precision, self.data.counts)


class WhittleBands(Likelihood[Spectra, BandScore]):
    def __init__(self, data: Periodogram) -> None:
        self.data = data

    def score(self, prediction: Spectra, previous: BandScore | None) -> BandScore | None:
        eigenvalues = np.linalg.eigvalsh(prediction.value)
        # A wild step can make the spectrum singular, where rounding would feign any likelihood.
        if (eigenvalues[:, 0] <= SINGULAR * eigenvalues[:, -1]).any():
            return None
        return BandScore(self.data, prediction, eigenvalues)
