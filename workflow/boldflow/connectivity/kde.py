"""Gaussian product-kernel densities with bandwidths of maximum leave-one-out likelihood."""

import numpy as np

from boldflow.core.arrays import Array

LEAST_BANDWIDTH = 0.02  # in standard deviations; tied values would drive the optimum to zero
SILVERMAN = 1.06  # the normal reference rule (Silverman 1986)
MOST_STEPS, TOLERANCE = 200, 1e-5  # the latter in the log bandwidth
LONGEST_STRIDE = 20


def log_kernel(points: Array, centres: Array, bandwidths: Array) -> Array:
    """The log density of each centre's kernel at each point: shape (points, centres)."""
    a, b = points / bandwidths, centres / bandwidths
    constant = np.log(bandwidths).sum() + len(bandwidths) / 2 * np.log(2 * np.pi)
    # Two more columns put the squared lengths into the one matrix product.
    left = np.column_stack([a, -(a**2).sum(axis=1) / 2 - constant, np.ones(len(a))])
    return left @ np.column_stack([b, np.ones(len(b)), -(b**2).sum(axis=1) / 2]).T


def log_mean_exp(logs: Array) -> Array:
    top = logs.max(axis=1)
    return top + np.log(np.exp(logs - top[:, None]).mean(axis=1))


def best_bandwidths(points: Array, left_out: Array | None = None) -> Array:
    """Maximise eq 2.14 of the thesis by expectation–maximisation, which reaches the optimum the simplex seeks.

    `left_out[i, j]` keeps point j out of the density at point i; by default only i itself.
    """
    count, dimensions = points.shape
    barred = np.where(np.eye(count, dtype=bool) if left_out is None else left_out, -np.inf, 0.0)
    floor = LEAST_BANDWIDTH * points.std(axis=0)
    squares = points**2

    def improved(log_widths: Array) -> tuple[Array, float]:
        logs = log_kernel(points, points, np.exp(log_widths))
        logs += barred
        top = logs.max(axis=1, keepdims=True)
        weights = np.exp(np.subtract(logs, top, out=logs), out=logs)
        totals = weights.sum(axis=1, keepdims=True)
        spread = squares + (weights @ squares - 2 * points * (weights @ points)) / totals
        return np.log(np.maximum(spread.mean(axis=0), floor**2)) / 2, float((top + np.log(totals)).mean())

    current = np.log(SILVERMAN * points.std(axis=0) * count ** (-1 / (4 + dimensions)))
    for _ in range(MOST_STEPS):
        once, _ = improved(current)
        twice, likelihood = improved(once)
        step, bend = once - current, twice - 2 * once + current
        if np.abs(step).max() < TOLERANCE:
            break
        # Extrapolate along the two steps (SQUAREM), unless that lowers the likelihood.
        stride = np.clip(np.linalg.norm(step) / (np.linalg.norm(bend) + 1e-300), 1, LONGEST_STRIDE)
        leap, reached = improved(current + np.clip(2 * stride * step + stride**2 * bend, -1, 1))
        current = leap if reached >= likelihood else twice
    return np.exp(twice)
