"""The bilinear model's BOLD and its derivatives. Compiled, since each step depends on the last.

Every number is a vector: its value, then its change by each parameter. With a `delta` of 0 those are derivatives, and
otherwise exactly the forward differences over that step. A state is (5, regions, vector): activity, signal, and the
logarithms of flow, volume and deoxyhaemoglobin.

While the inputs are constant the system is linear, and a step is a matrix. Haemodynamics neither act back on activity
nor mix regions, so regions + 5 columns hold that matrix: one for each region's activity, one for the drive, and one
for each haemodynamic state of all regions at once. Steps of 1, 2, 4, … bins are made by squaring.
"""

import numpy as np
from numba import njit

from boldflow.core.arrays import Array
from boldflow.dcm.forward.balloon import K1, K2, STIFFNESS, VOLUME

_compiled = njit(cache=True, fastmath={"contract", "reassoc", "arcp"}, error_model="numpy")
SERIES_TERMS = 9
Vessels = tuple[Array, Array, tuple[float, ...]]  # κ; each region's 1 / τ; and `balloon.slopes`


@_compiled
def _slope(state: Array, coupling: Array, vessels: Vessels, delta: float, scale: float, out: Array) -> None:
    """`scale` times the change of the state, without the drive."""
    regions, width = state.shape[1:]
    decay, rate, (feedback, v_by_f, v_by_v, q_by_f, q_by_v, q_by_q) = vessels
    for i in range(regions):
        out[0, i] = 0.0
        total = 0.0
        for j in range(regions):
            weight, activity = coupling[i, j, 0], state[0, j, 0]
            total += weight * activity
            for p in range(width):
                out[0, i, p] += scale * (
                    (weight + delta * coupling[i, j, p]) * state[0, j, p] + activity * coupling[i, j, p]
                )
        signal, kappa, own_rate = state[1, i, 0], decay[0], rate[i, 0]
        filling = v_by_f * state[2, i, 0] + v_by_v * state[3, i, 0]
        washing = q_by_f * state[2, i, 0] + q_by_v * state[3, i, 0] + q_by_q * state[4, i, 0]
        for p in range(width):
            flow, volume, moved_rate = state[2, i, p], state[3, i, p], own_rate + delta * rate[i, p]
            fading = (kappa + delta * decay[p]) * state[1, i, p] + decay[p] * signal
            out[1, i, p] = scale * (state[0, i, p] - fading - feedback * flow)
            out[2, i, p] = scale * state[1, i, p]
            out[3, i, p] = scale * (moved_rate * (v_by_f * flow + v_by_v * volume) + rate[i, p] * filling)
            change = q_by_f * flow + q_by_v * volume + q_by_q * state[4, i, p]
            out[4, i, p] = scale * (moved_rate * change + rate[i, p] * washing)
        # The product rule does not hold for the values themselves.
        out[0, i, 0] = scale * total
        out[1, i, 0] = scale * (state[0, i, 0] - kappa * signal - feedback * state[2, i, 0])
        out[3, i, 0], out[4, i, 0] = scale * own_rate * filling, scale * own_rate * washing


@_compiled
def _advance(step: Array, state: Array, driven: float, delta: float, out: Array) -> None:
    regions, width = state.shape[1:]
    for kind in range(5):
        for i in range(regions):
            for p in range(width):
                out[kind, i, p] = driven * step[regions, kind, i, p]
            total = out[kind, i, 0]
            # All regions' activity, then the region's own haemodynamic states, each of which follows those before it.
            for term in range(regions + (max(kind, 2) if kind else 0)):
                column, other, j = (term, 0, term) if term < regions else (term + 1, term + 1 - regions, i)
                weight, value = step[column, kind, i, 0], state[other, j, 0]
                total += weight * value
                for p in range(width):
                    change = step[column, kind, i, p]
                    out[kind, i, p] += (weight + delta * change) * state[other, j, p] + value * change
            out[kind, i, 0] = total


@_compiled
def _squared(step: Array, delta: float, out: Array) -> None:
    for column in range(len(step)):
        _advance(step, step[column], 1.0 * (column == step.shape[2]), delta, out[column])


@_compiled
def _one_bin(coupling: Array, drive: Array, vessels: Vessels, delta: float, seconds: float, step: Array) -> None:
    """By the exponential's series, on a time short enough for it."""
    regions, (decay, rate, _) = len(coupling), vessels
    speed = max(np.abs(coupling[:, :, 0]).sum(axis=1).max(), rate[:, 0].max() / STIFFNESS, decay[0])
    halvings = 0
    while speed * seconds > 0.5 and halvings < 40:
        seconds, halvings = seconds / 2, halvings + 1
    term, following = np.empty_like(step[0]), np.empty_like(step[0])
    for column in range(len(step)):
        term[:] = 0.0
        if column < regions:
            term[0, column, 0] = 1.0
        elif column > regions:
            term[column - regions, :, 0] = 1.0
        else:
            term[0] = seconds * drive
        total = step[column]
        total[:] = term
        for order in range(1 + (column == regions), SERIES_TERMS + 1):
            _slope(term, coupling, vessels, delta, seconds / order, following)
            term, following = following, term
            total += term
    for _ in range(halvings):
        _squared(step.copy(), delta, step)


@_compiled
def log_volume_and_deoxy(
    coupling: Array, drive: Array, vessels: Vessels, delta: float, seconds: float, first: Array, plan: Array
) -> Array:
    """The two states that BOLD shows, (2, regions, samples, vector).

    `coupling` and `drive` have an entry for each distinct input, whose steps are `first[input]` to `first[input + 1]`.
    Each row of `plan` is (step, region, sample): it takes a step, reads a region, or with neither starts a run.
    """
    regions, width = vessels[1].shape
    steps = np.empty((first[-1], regions + 5, 5, regions, width))
    for kind in range(len(coupling)):
        if first[kind + 1] > first[kind]:
            _one_bin(coupling[kind], drive[kind], vessels, delta, seconds, steps[first[kind]])
        for step in range(first[kind] + 1, first[kind + 1]):
            _squared(steps[step - 1], delta, steps[step])

    out = np.empty((2, regions, plan[:, 2].max() + 1, width))
    state, following = np.zeros((5, regions, width)), np.empty((5, regions, width))
    for row in range(len(plan)):
        step, i, sample = plan[row, 0], plan[row, 1], plan[row, 2]
        if step >= 0:
            _advance(steps[step], state, 1.0, delta, following)
            state, following = following, state
        elif i >= 0:
            for p in range(width):
                out[0, i, sample, p], out[1, i, sample, p] = state[3, i, p], state[4, i, p]
        else:
            state[:] = 0.0
    return out


@_compiled
def bold(states: Array, ratio: Array, delta: float) -> Array:
    """In percent, (regions, samples, vector). This last step is not expanded around rest."""
    out, k2, k3 = np.empty_like(states[0]), K2 * ratio[0], 1 - ratio[0]
    for i in range(out.shape[0]):
        for t in range(out.shape[1]):
            v, q = np.exp(states[0, i, t, 0]), np.exp(states[1, i, t, 0])
            for p in range(out.shape[2]):
                dv, dq = states[0, i, t, p], states[1, i, t, p]
                dv, dq, dr = v * _grown(dv, delta), q * _grown(dq, delta), q / v * _grown(dq - dv, delta)
                by_ratio = K2 * (1 - q / v - delta * dr) - (1 - v - delta * dv)
                out[i, t, p] = VOLUME * (by_ratio * ratio[p] - K1 * dq - k2 * dr - k3 * dv)
            out[i, t, 0] = VOLUME * (K1 * (1 - q) + k2 * (1 - q / v) + k3 * (1 - v))
    return out


@_compiled
def _grown(change: float, delta: float) -> float:
    """(exp(delta · change) − 1) / delta, for a small delta."""
    return change * (1 + delta * change / 2 * (1 + delta * change / 3))
