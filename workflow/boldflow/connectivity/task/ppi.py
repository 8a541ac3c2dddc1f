"""The psychophysiological interaction: a seed's neural activity times a condition, as the scanner would see it."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from boldflow.connectivity.task.design import BINS, RunDesign
from boldflow.core.arrays import Array, regress_out

# The noise's power over the signal's at the slowest frequencies. It shrinks as much as SPM's empirical Bayes does.
RIDGE = 0.08
MOST_WHITENED = 0.9
COLLINEAR = 1e-9  # a share of the largest eigenvalue of a seed's regressors


class SeedWeights(NamedTuple):
    weights: Array  # (kept volumes, seeds): a target's series times these is the contrast; NaN where it has none
    precision: Array  # (seeds,): the share of this run, when runs are averaged


def neural_activity(design: RunDesign, seeds: Array) -> Array:
    """(bins, seeds), by ridge deconvolution. Censored volumes take no part.

    As in SPM, a volume counts as acquired at its start here, and at its middle when the product is convolved again.
    """
    convolution, volumes = design.convolution_at(0), design.timing.volumes
    overlap = (convolution[: len(design.seconds) // BINS + 1] @ convolution[[0]].T).toarray()[:, 0]
    overlap[0] += RIDGE / BINS
    lags = np.arange(1 - len(overlap), len(overlap))
    covariance = sparse.diags_array(overlap[np.abs(lags)], offsets=lags, shape=(volumes, volumes), format="csc")
    return convolution[design.kept].T @ splu(covariance[design.kept][:, design.kept].tocsc()).solve(seeds)


def interaction(design: RunDesign, neural: Array, course: Array) -> Array:
    """(volumes, seeds). Without centring, whatever deconvolution loses would pass for an interaction."""
    centred = course - course[len(design.seconds) :].mean()
    centred[: len(design.seconds)] = 0  # little is known of the activity before the first volume
    return design.convolution @ (centred[:, None] * neural)


def seed_weights(design: RunDesign, seeds: Array, contrast: Mapping[str, float]) -> SeedWeights:
    """Least squares on the seed and on its interaction with each kind of event.

    `seeds` are (kept volumes, seeds), as `design.residuals` leaves them. The weights are free of the design's nuisance.
    """
    neural = neural_activity(design, seeds)
    terms = [design.regressors(interaction(design, neural, course)) for course in design.courses.T]
    regressors = np.stack([seeds, *terms], axis=2)
    asked = np.array([0.0, *(contrast.get(kind, 0.0) for kind in design.kinds)])
    weights, correlations = np.empty(seeds.shape), _lag_one(design, seeds)
    for correlation in np.unique(correlations):
        whiten, alike = _whitening(design, correlation), correlations == correlation
        columns = regressors[:, alike].reshape(len(seeds), -1)
        white = regress_out(whiten @ columns, whiten @ design.nuisance).reshape(len(seeds), -1, len(asked))
        weights[:, alike] = whiten.T @ _least_squares(white.transpose(1, 0, 2), asked)
    return SeedWeights(weights, 1 / (weights**2).sum(axis=0))


def _lag_one(design: RunDesign, seeds: Array) -> Array:
    """Rounded, so that seeds share their whitening. It serves power alone: the test measures the noise anew."""
    neighbours = np.diff(design.kept) == 1
    products = (seeds[1:] * seeds[:-1])[neighbours].sum(axis=0) / np.maximum((seeds**2).sum(axis=0), 1e-300)
    return np.clip(products, 0, MOST_WHITENED).round(1)


def _whitening(design: RunDesign, correlation: float) -> sparse.csr_array:
    """Of first-order autoregressive noise, which fades over a gap."""
    carried = correlation ** np.diff(design.kept)
    scales = np.append(1, 1 / np.sqrt(1 - carried**2))
    return sparse.csr_array(sparse.diags_array([scales, -carried * scales[1:]], offsets=[0, -1]))


def _least_squares(regressors: Array, contrast: Array) -> Array:
    """From (seeds, volumes, terms) to the contrast's weights, (volumes, seeds)."""
    sizes = np.maximum(np.linalg.norm(regressors, axis=1, keepdims=True), 1e-100)
    unit, asked = regressors / sizes, (contrast / sizes).transpose(0, 2, 1)
    products = unit.transpose(0, 2, 1) @ unit
    solved = np.linalg.pinv(products, COLLINEAR, hermitian=True) @ asked
    # Conditions that fill the whole run leave no baseline, so only their differences can be estimated.
    missed = np.abs(products @ solved - asked).max(axis=(1, 2)) > 1e-4 * np.abs(asked).max(axis=(1, 2))
    return np.where(missed, np.nan, (unit @ solved)[..., 0].T)
