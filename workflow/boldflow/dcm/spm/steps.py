"""The ascent as SPM12 makes it, for those who need its numbers.

Its step on the noise assumes a curvature of half the volumes. On noisy data the true one is over twice that, so the
noise swings, the free energy is read off its peak, and good steps are rejected. `ascent.py` has none of this.
"""

import numpy as np
from scipy import linalg

from boldflow.core.arrays import Array
from boldflow.core.errors import InputError
from boldflow.dcm.inference.white_noise import CONFOUND_VARIANCE, Evaluation, Expansion, Objective

SPM_DELTA = float(np.exp(-8))  # the step of its finite differences; the path is sensitive even to their error
NOISE_STEPS = 8
SMALL_GAIN, SMALL_GAINS_TO_STOP = 0.1, 4


def spm_ascent(objective: Objective, iterations: int) -> tuple[Evaluation, bool]:
    """The best point, and whether the steps had become small. The confounds' weights are stepped with the rest."""
    count, scale = len(objective.model.variances), objective.confound_scale
    weights = np.linalg.solve(scale, objective.basis.T @ objective.data.T).T
    tried = np.append(np.zeros(count), weights)
    noise, log_time, small_gains = objective.noise_mean, -4.0, 0
    best, best_noise, best_point = None, noise, tried
    for iteration in range(iterations):
        found = None
        if around := objective.expand(tried[:count]):
            off = around.on_confounds[:, :, 0] - tried[count:].reshape(weights.shape) @ scale.T
            found, noise = _noise_steps(objective, around, noise, (off**2).sum(axis=1))
        if around and found and (best is None or iteration < 2 or found.free_energy > best.free_energy):
            best, best_noise, best_point, log_time = found, noise, tried, min(log_time + 0.5, 4)
            curvatures, axes, gradient = _with_confounds(objective, around, found.noise, off, tried[count:])
        else:
            noise, log_time = best_noise, min(log_time - 2, -4)
        if best is None:
            break
        # The gradient's flow for a time that is set against the mean curvature.
        time = np.exp(log_time - np.log(curvatures).mean())
        step = -np.expm1(-time * curvatures) / curvatures * gradient
        tried, small_gains = best_point + axes @ step, (small_gains + 1) * (gradient @ step < SMALL_GAIN)
        if small_gains == SMALL_GAINS_TO_STOP:
            break
    if best is None:
        raise InputError("the model overflows at its prior; are the inputs far larger than 1?")
    return best, bool(small_gains == SMALL_GAINS_TO_STOP)


def _noise_steps(objective: Objective, around: Expansion, noise: Array, error: Array) -> tuple[Evaluation, Array]:
    """The evaluation before the last step, and the noise after it."""
    for _ in range(NOISE_STEPS):
        found = objective.evaluate(around, noise, error)
        gradient = objective.noise_gradient(found)
        step = np.clip(gradient / (objective.samples / 2 + objective.noise_precision), -1, 1)
        noise = noise + step
        if gradient @ step < 0.01:
            break
    return found, noise


def _with_confounds(
    objective: Objective, around: Expansion, noise: Array, off: Array, confound_weights: Array
) -> tuple[Array, Array, Array]:
    """The curvature's eigenvalues and axes, and the gradient along them, over parameters and confound weights."""
    weights, scale, slopes = np.exp(noise), objective.confound_scale, around.on_confounds[:, :, 1:]
    count, weighted = slopes.shape[2], weights[:, None, None] * slopes
    curvature = np.zeros((count + off.size,) * 2)
    curvature[:count, :count] = objective.prior_precision + np.einsum("r,rab->ab", weights, around.products[:, 1:, 1:])
    curvature[:count, :count] += weighted.reshape(-1, count).T @ slopes.reshape(-1, count)
    curvature[count:, :count] = (scale.T @ weighted).reshape(-1, count)
    for start, weight in zip(range(count, len(curvature), len(scale)), weights):
        own = slice(start, start + len(scale))
        curvature[own, own] = weight * scale.T @ scale + np.eye(len(scale)) / CONFOUND_VARIANCE
    of_parameters = objective.gradient(around, noise) + off.ravel() @ weighted.reshape(-1, count)
    of_confounds = (weights[:, None] * off @ scale).ravel() - confound_weights / CONFOUND_VARIANCE
    try:
        curvatures, axes = np.linalg.eigh(curvature)
    except np.linalg.LinAlgError:  # the quick routine can fail on the many equal values that the confounds bring
        curvatures, axes = linalg.eigh(curvature, driver="ev")
    return np.maximum(curvatures, 1e-12), axes, np.append(of_parameters, of_confounds) @ axes
