"""Autocorrelated noise in a run's residuals."""

import numpy as np

from boldflow.connectivity.task.design import RunDesign
from boldflow.core.arrays import Array

LONGEST_LAG_S = 30.0


def lag_window(design: RunDesign) -> Array:
    """The weight of each lag from 0 up, with both signs counted: flat at first, then falling."""
    lags = max(2, min(int(LONGEST_LAG_S / design.timing.tr), len(design.kept) // 4))
    return np.minimum(1, 2 - 2 * np.arange(lags + 1) / (lags + 1)) * np.where(np.arange(lags + 1), 2, 1)


def spectra(design: RunDesign, values: Array) -> Array:
    """Fourier coefficients of (kept volumes, columns), with zeros in the gaps, and padded so that no lag wraps."""
    whole = np.zeros((design.timing.volumes, values.shape[1]))
    whole[design.kept] = values
    return np.fft.rfft(whole, 1 << (design.timing.volumes + len(lag_window(design))).bit_length(), axis=0)


def lag_products(design: RunDesign, values: Array) -> Array:
    """(lags, columns): each column's sum of products with itself."""
    return np.fft.irfft(np.abs(spectra(design, values)) ** 2, axis=0)[: len(lag_window(design))]


def white_residual_products(design: RunDesign) -> Array:
    """(lags,): what `lag_products` gives for white noise of variance 1, once the design's nuisance is out of it."""
    products = -lag_products(design, design.nuisance).sum(axis=1)
    products[0] += len(design.kept)
    return products


def filtered_by(design: RunDesign, values: Array, kernels: Array) -> Array:
    """Each column through its symmetric kernel, which is (lags, columns) and counts both signs of a lag."""
    coefficients = spectra(design, values)
    gain = np.fft.rfft(kernels, 2 * (len(coefficients) - 1), axis=0).real
    return np.fft.irfft(coefficients * gain, axis=0)[design.kept]
