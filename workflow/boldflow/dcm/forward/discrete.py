"""The forward model of hidden states: X(k+1) = A X(k) + B U(k) + noise, Y = Λ * X + noise (Wang et al. 2017).

It predicts the mean and the spectrum of each unbroken stretch's Fourier coefficients. State noise may be correlated
between regions, since whatever acts faster than one volume shows as that.
"""

from functools import cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from boldflow.core.arrays import Array
from boldflow.dcm.forward.discrete_terms import transfer_matrices
from boldflow.dcm.inference.interface import LogPrior

COUPLING_PRECISION = 1.0  # a standard normal prior, which only matters where the data are silent
NOISE_FLOOR = 1e-4  # keeps the spectral matrices invertible
TINY = np.finfo(float).tiny


class Piece(NamedTuple):
    """An unbroken stretch of one run."""

    values: Array  # volumes × regions
    inputs: Array  # the whole run's, so that earlier stimuli still act
    start: int


class Evoked(NamedTuple):
    """The coefficients' mean, which the inputs cause."""

    value: Array  # (frequencies, regions)
    jacobian: Array  # (frequencies, regions, parameters at `places`)
    places: Array  # of A and B


class Coefficients(NamedTuple):
    """The prediction, with the spectrum and its Jacobian kept as the factors that `likelihood_terms` takes."""

    transfer: Array
    gain: Array
    factor: Array
    noise: Array  # amplitudes
    vectors: tuple[Array, Array]
    evoked: Evoked | None


class DiscretePrior(NamedTuple):
    """Normal on A, and gamma(2) on each noise amplitude. The latter keeps it off zero, where scoring would crawl."""

    couplings: int
    amplitudes: Array  # their places

    def at(self, point: Array) -> LogPrior:
        coupling, amplitudes = point[: self.couplings], point[self.amplitudes]
        value = np.log(np.maximum(amplitudes, TINY)).sum() - COUPLING_PRECISION * (coupling @ coupling) / 2
        gradient, precision = np.zeros(len(point)), np.zeros(len(point))
        gradient[: self.couplings], precision[: self.couplings] = -COUPLING_PRECISION * coupling, COUPLING_PRECISION
        gradient[self.amplitudes], precision[self.amplitudes] = 1 / amplitudes, 1 / amplitudes**2
        return LogPrior(float(value), gradient, precision)


@cache
def _layout(n: int) -> tuple[tuple[Array, Array], list[int], Array, tuple[Array, Array]]:
    """The factor's entries; where each kind of parameter ends; the amplitudes; and each one's two vectors."""
    (rows, columns), lower, observed = np.divmod(np.arange(n * n), n), np.tril_indices(n), 2 * n + np.arange(n)
    splits = np.cumsum([n * n, len(lower[0]), n]).tolist()
    amplitudes = np.concatenate([splits[0] + np.flatnonzero(lower[0] == lower[1]), np.arange(*splits[1:])])
    vectors = (
        np.concatenate([3 * n + rows, 3 * n + lower[0], observed]),
        np.concatenate([columns, n + lower[1], observed]),
    )
    return (lower[0], lower[1]), splits, amplitudes, vectors


class DiscreteForward:
    """The parameters are A, state noise's Cholesky factor, noise amplitudes, and B."""

    def __init__(self, pieces: list[Piece], taps: Array, band: tuple[float, float], inputs_convolved: bool) -> None:
        """`band` is in cycles a volume."""
        self.pieces = pieces
        self.regions = pieces[0].values.shape[1]
        cycles = [np.fft.rfftfreq(len(piece.values)) for piece in pieces]
        self.used = [(f > 0) & (f < 0.5) & (f >= band[0]) & (f <= band[1]) for f in cycles]
        frequencies = np.concatenate([f[used] for f, used in zip(cycles, self.used)])
        self.z = np.exp(2j * np.pi * frequencies)
        self.gain = np.abs(np.polyval(taps[::-1], 1 / self.z))

        # Padding turns the circular response to the inputs into the ordinary one.
        self.padded = 2 * max(len(piece.inputs) for piece in pieces) + 2 * len(taps)
        if pieces[0].inputs.shape[1]:
            self.padded_z = np.exp(2j * np.pi * np.fft.rfftfreq(self.padded))
            response = self.padded_z if inputs_convolved else np.polyval(taps[::-1], 1 / self.padded_z)
            self.stimuli = [np.fft.rfft(piece.inputs, self.padded, axis=0) * response[:, None] for piece in pieces]
        self.lower, self.splits, amplitudes, self.vectors = _layout(self.regions)
        self.prior = DiscretePrior(self.regions**2, amplitudes)

    def coefficients(self, series: list[Array]) -> Array:
        """Of a series for each piece, at the frequencies that are fitted."""
        return np.concatenate([np.fft.rfft(part, axis=0, norm="ortho")[used] for part, used in zip(series, self.used)])

    def _observed_part(self, spectra: list[Array]) -> Array:
        whole = (np.fft.irfft(spectrum, self.padded, axis=0) for spectrum in spectra)
        return self.coefficients([run[p.start : p.start + len(p.values)] for run, p in zip(whole, self.pieces)])

    def unpack(self, point: Array) -> tuple[Array, Array, Array, Array]:
        coupling, lower, noise, weights = (point[start:stop] for start, stop in pairwise([0, *self.splits, None]))
        factor = np.zeros((self.regions, self.regions))
        factor[self.lower] = lower
        return (
            coupling.reshape(self.regions, -1),
            factor,
            noise,
            weights.reshape(self.regions, len(weights) // self.regions),
        )

    def predict(self, point: Array) -> Coefficients | None:
        coupling, factor, noise, weights = self.unpack(point)
        if np.vdot(coupling, coupling) >= 1 and spectral_radius(coupling) >= 1:  # the first is a quick bound
            return None
        evoked = self._evoked(coupling, weights) if weights.size else None
        return Coefficients(transfer_matrices(self.z, coupling), self.gain, factor, noise, self.vectors, evoked)

    def _evoked(self, coupling: Array, weights: Array) -> Evoked:
        transfer = transfer_matrices(self.padded_z, coupling)
        responses = [np.einsum("fij,fj->fi", transfer, stimulus @ weights.T) for stimulus in self.stimuli]
        changes = [
            np.concatenate([_outer(transfer, response), _outer(transfer, stimulus)], axis=2)
            for response, stimulus in zip(responses, self.stimuli)
        ]
        places = np.concatenate([np.arange(coupling.size), self.splits[-1] + np.arange(weights.size)])
        return Evoked(self._observed_part(responses), self._observed_part(changes), places)


def spectral_radius(coupling: Array) -> float:
    return float(np.abs(np.linalg.eigvals(coupling)).max())


def _outer(transfer: Array, signals: Array) -> Array:
    """The response of every region to each signal entering each region: (frequencies, regions, regions × signals)."""
    return (transfer[..., None] * signals[:, None, None, :]).reshape(*transfer.shape[:2], -1)
