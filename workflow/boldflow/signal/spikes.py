"""Despiking, after the description of AFNI's 3dDespike, which the activation paper used."""

import numpy as np

from boldflow.core.arrays import Array

SPIKE, CEILING = 2.5, 4.0  # standard deviations
VOLUMES_A_WAVE = 30
REWEIGHTINGS = 8
VOXELS_AT_ONCE = 2000


def despiked(series: Array) -> Array:
    """(volumes, voxels). What lies over 2.5 SD from a smooth curve is squeezed to between 2.5 and 4."""
    time = np.linspace(0, 1, len(series), endpoint=False)[:, None]
    waves = 2 * np.pi * time * np.arange(1, min(round(len(series) / VOLUMES_A_WAVE), 50) + 1)
    basis = np.linalg.qr(np.hstack([time ** np.arange(3), np.sin(waves), np.cos(waves)]))[0]
    result = np.empty_like(series)
    for start in range(0, series.shape[1], VOXELS_AT_ONCE):
        block = series[:, start : start + VOXELS_AT_ONCE].astype(float)
        curve = _least_deviations(basis, block)
        spread = np.maximum(np.sqrt(np.pi / 2) * np.median(np.abs(block - curve), axis=0), 1e-12)
        size = np.abs(block - curve) / spread
        squeezed = SPIKE + (CEILING - SPIKE) * np.tanh((size - SPIKE) / (CEILING - SPIKE))
        result[:, start : start + VOXELS_AT_ONCE] = np.where(
            size > SPIKE, curve + np.sign(block - curve) * squeezed * spread, block
        )
    return result


def _least_deviations(basis: Array, series: Array) -> Array:
    """Near the fit of least absolute deviation, by reweighted least squares."""
    products = (basis[:, :, None] * basis[:, None]).reshape(len(basis), -1)
    curve = basis @ (basis.T @ series)
    floor = 0.05 * np.median(np.abs(series - curve), axis=0) + 1e-12
    for _ in range(REWEIGHTINGS):
        weights = floor / np.maximum(np.abs(series - curve), floor)
        normal = (weights.T @ products).reshape(-1, basis.shape[1], basis.shape[1]) + 1e-12 * np.eye(basis.shape[1])
        curve = basis @ np.linalg.solve(normal, ((weights * series).T @ basis)[..., None])[..., 0].T
    return curve
