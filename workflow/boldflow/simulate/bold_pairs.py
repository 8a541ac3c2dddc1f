"""Two regions' BOLD from neural input at a fine time step, so that delays and links may be shorter than the TR."""

from math import gamma

import numpy as np

from boldflow.core.arrays import Array
from boldflow.signal.hrf import sampled_response

STEP = 0.1  # s
TR = 2.0
_LEAD_IN = 400  # steps
# Each is (the time to the peak, the width of the peak, the undershoot), as multiples of the canonical response's.
SHAPES = {
    "the same": (1.0, 1.0, 1.0),
    "a fifth slower": (1.2, 1.2, 1.0),
    "half as wide again": (1.0, 1.5, 1.0),
    "no undershoot": (1.0, 1.0, 0.0),
    "twice the undershoot": (1.0, 1.0, 2.0),
}
RESPONSE_SECONDS = 36
PEAK_SECONDS, UNDERSHOOT_SECONDS, UNDERSHOOT_RATIO = 5, 15, 6  # of SPM's canonical response
BLOCK_SECONDS = 20
NOISE, QUIET_NOISE = 0.5, 0.1  # SDs
_EVENT_LEAD_IN = 20  # volumes


def response(delay: float, shape: str) -> Array:
    late, wide, undershoot = SHAPES[shape]
    seconds = np.maximum(np.arange(0, RESPONSE_SECONDS, STEP) - delay, 0)
    order = PEAK_SECONDS * (late / wide) ** 2
    scale = PEAK_SECONDS * late / order
    peak = (seconds / scale) ** order * np.exp(-seconds / scale) / (scale * gamma(order + 1))
    taps = (
        peak
        - undershoot * seconds**UNDERSHOOT_SECONDS * np.exp(-seconds) / gamma(UNDERSHOOT_SECONDS + 1) / UNDERSHOOT_RATIO
    )
    return taps / np.linalg.norm(taps)


def shared_input(
    rng: np.random.Generator,
    shared: float,
    delay: float = 0.0,
    *,
    link: float = 0.0,
    lag: float = 0.8,
    blocks: float = 0.0,
    shape: str = "the same",
    volumes: int = 200,
) -> Array:
    """Two regions with private inputs of 1, a common input of `shared`, and measurement noise of 0.5.

    The second region's response is `delay` seconds late, and has the given `shape`. With `link`, the first region
    drives the second `lag` seconds later. `blocks` adds 20 s of common input in every 40.
    """
    steps = round(volumes * TR / STEP) + _LEAD_IN
    common = shared * rng.standard_normal(steps) + blocks * STEP * np.sign(
        np.sin(np.arange(steps) * STEP * np.pi / BLOCK_SECONDS)
    )
    first, second = common + rng.standard_normal((2, steps))
    second = second + link * np.roll(first, round(lag / STEP))
    seen = [np.convolve(first, response(0, "the same")), np.convolve(second, response(delay, shape))]
    return np.transpose(seen)[_LEAD_IN : steps : round(TR / STEP)] + NOISE * rng.standard_normal((volumes, 2))


def event_copies(rng: np.random.Generator, rate: float = 0.05, volumes: int = 300) -> Array:
    """The same sparse events through one response in both regions, with noise of 0.1 and 0.5. Nobody leads."""
    signal = np.convolve(rng.random(volumes + _EVENT_LEAD_IN) < rate, sampled_response(TR))[
        _EVENT_LEAD_IN : volumes + _EVENT_LEAD_IN
    ]
    return signal[:, None] / max(signal.std(), 1e-12) + rng.standard_normal((volumes, 2)) * [QUIET_NOISE, NOISE]
