"""A rate model with conduction delays, seen through the balloon model. No estimator fits either."""

import numpy as np

from boldflow.core.arrays import Array

STEP = 0.1  # s
TIME_CONSTANT = 1.0  # s; slow, so that a lag can show at a TR of 2.5 s
DECAY, FEEDBACK, STIFFNESS, EXTRACTION = 0.65, 0.41, 0.32, 0.34  # κ, γ, α and ρ of Friston et al. (2003)
K1, K2, K3 = 7 * EXTRACTION, 2, 2 * EXTRACTION - 0.2  # at 1.5 T (Buxton et al. 1998)
RESTING_VOLUME = 2  # percent
EFFICACY = 0.1
LEAST_FLOW = 0.1  # of the resting flow; the equations fail at zero


def activity(weights: Array, delays: Array, drive: Array) -> Array:
    """τ dx/dt = −x + Σ w tanh x(t − d) + drive. Weights and delays (s) are [source, target]; drive has a row a step."""
    sources, targets = np.nonzero(weights)
    lags, strengths = np.round(delays[sources, targets] / STEP).astype(int) + 1, weights[sources, targets]
    first = lags.max(initial=1)
    states = np.zeros((first + len(drive), drive.shape[1]))
    for now, push in enumerate(drive, first):
        incoming = np.bincount(targets, strengths * np.tanh(states[now - lags, sources]), drive.shape[1])
        states[now] = states[now - 1] + STEP / TIME_CONSTANT * (incoming + push - states[now - 1])
    return states[first:]


def balloon(neural: Array, transit: Array) -> Array:
    """BOLD in percent, by the balloon–windkessel model (Friston et al. 2000). `transit` is each region's time, in s."""
    signal = np.zeros(neural.shape[1])
    flow, volume, deoxy = np.ones((3, neural.shape[1]))
    bold = np.empty_like(neural)
    for step, state in enumerate(neural):
        signal += STEP * (EFFICACY * state - DECAY * signal - FEEDBACK * (flow - 1))
        flow = np.maximum(flow + STEP * signal, LEAST_FLOW)
        outflow = volume ** (1 / STIFFNESS)
        deoxy += STEP / transit * (flow * (1 - (1 - EXTRACTION) ** (1 / flow)) / EXTRACTION - outflow * deoxy / volume)
        volume += STEP / transit * (flow - outflow)
        bold[step] = K1 * (1 - deoxy) + K2 * (1 - deoxy / volume) + K3 * (1 - volume)
    return RESTING_VOLUME * bold
