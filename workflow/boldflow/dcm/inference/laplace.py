"""The default ascent: damped Gauss–Newton steps, with the confounds and the noise at their optimum throughout."""

from collections.abc import Iterable

import numpy as np

from boldflow.core.arrays import Array
from boldflow.dcm.inference.white_noise import Evaluation, Expansion, Objective, inverse

MOST_STEPS = 512
SETTLED = 0.005  # nats
NEAR = 0.5  # nats a step
FURTHER_STARTS = 2


def best_ascent(objective: Objective, starts: Iterable[Array] = ()) -> tuple[Evaluation, bool]:
    """The free energy has local optima. So climb from the prior, from `starts`, and from draws of the prior."""
    spread, rng = np.sqrt(objective.model.variances), np.random.default_rng(0)
    draws = [np.minimum(spread, 0.25) * rng.standard_normal(len(spread)) for _ in range(FURTHER_STARTS)]
    ends = filter(None, (ascend(objective, start) for start in [0 * spread, *starts, *draws]))
    return max(ends, key=lambda end: end[0].free_energy)


def ascend(objective: Objective, start: Array) -> tuple[Evaluation, bool] | None:
    """The highest point on the way, and whether the climb had ended. None if the model blows up at the start."""
    if not (around := objective.expand(start)):
        return None
    at = best = _with_best_noise(objective, around, objective.noise_mean)
    damping, missed = 100.0, np.zeros_like(at.precision)
    for _ in range(MOST_STEPS):
        gradient, curvature = objective.gradient(around, at.noise), at.precision + missed
        solver, log_determinant = inverse(curvature + damping * objective.prior_precision)
        if not np.isfinite(log_determinant):
            if not missed.any():
                break
            missed *= 0.5 * (np.abs(missed).max() > 1e-3)
            continue
        step = solver @ gradient
        promised = gradient @ step - step @ curvature @ step / 2
        if (promised < SETTLED and damping < 1) or promised < SETTLED / 100:
            return best, True
        moved = objective.expand(at.point + step)
        gain = _log_joint(objective, moved, at.noise) - _log_joint(objective, around, at.noise) if moved else -np.inf
        damping = damping / 4 if gain > 0.6 * promised else damping if gain > 0.2 * promised else 4 * damping + 0.1
        if moved and gain > 0:
            change = gradient - objective.gradient(moved, at.noise)
            around, at = moved, _with_best_noise(objective, moved, at.noise)
            best = max(best, at, key=lambda found: found.free_energy)
            if gain < NEAR:
                missed = _secant_update(missed, step, change, change - at.precision @ step)
    return best, False


def _secant_update(missed: Array, step: Array, change: Array, unexplained: Array) -> Array:
    """Learn the curvature that Gauss–Newton leaves out, which large residuals make large (Dennis et al. 1981)."""
    if (along := change @ step) <= 0:
        return missed
    missed = missed * min(1, abs(step @ unexplained) / max(abs(step @ missed @ step), 1e-300))
    error = unexplained - missed @ step
    outer = np.outer(error, change)
    return missed + (outer + outer.T) / along - error @ step * np.outer(change, change) / along**2


def _log_joint(objective: Objective, around: Expansion, noise: Array) -> float:
    return -float(np.exp(noise) @ around.products[:, 0, 0] + around.point**2 @ (1 / objective.model.variances)) / 2


def _with_best_noise(objective: Objective, around: Expansion, noise: Array) -> Evaluation:
    """Newton's steps, with the curvature that the misfit really has."""
    for _ in range(64):
        found = objective.evaluate(around, noise)
        gradient = objective.noise_gradient(found)
        step = np.clip(gradient / (found.misfit / 2 + objective.noise_precision), -1, 1)
        if gradient @ step < SETTLED:
            break
        noise = noise + step
    return found
