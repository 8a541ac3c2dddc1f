"""Pairs of series in which it is known who leads: the papers' simulations, and cases for calibration."""

from collections.abc import Callable

import numpy as np

from boldflow.core.arrays import Array
from boldflow.signal.hrf import response, sampled_response
from boldflow.signal.task import boxcar
from boldflow.simulate.design import BLOCKS, REST_BAND, TASK_VOLUMES, TR

Rng = np.random.Generator
SET_I_WEIGHTS = (0.3, 0.2)  # of x now and one volume ago, in the DI paper
MEMORY, LEAD_IN = 200, 50  # volumes
RESPONSE_SECONDS = 20


def standard(series: Array) -> Array:
    return (series - series.mean(axis=0)) / series.std(axis=0)


def autoregression(volumes: int, persistence: float, rng: Rng) -> Array:
    decay = persistence ** np.arange(MEMORY)
    return standard(np.convolve(rng.standard_normal(volumes + len(decay) - 1), decay, "valid"))


def band_passed(volumes: int, rng: Rng) -> Array:
    from boldflow.signal.filters import zero_phase_filter

    return standard(zero_phase_filter(rng.standard_normal((volumes, 1)), TR, *REST_BAND)[:, 0])


def block_response(volumes: int) -> Array:
    return standard(np.convolve(boxcar(BLOCKS, volumes, TR), [0, *sampled_response(TR)])[:volumes])


def v1_series(volumes: int, rng: Rng) -> Array:
    """Stands in for the paper's V1 scan: the block response, with AR(1) noise of half its amplitude."""
    return standard(block_response(volumes) + 0.5 * autoregression(volumes, 0.3, rng))


def noisy(series: Array, reference: Array, snr_db: float, rng: Rng) -> Array:
    """Add white noise at 20 log10(σ of `reference` / σ of the noise) = `snr_db`."""
    return series + reference.std(axis=0) * 10 ** (-snr_db / 20) * rng.standard_normal(series.shape)


def paper_pair(kind: str, snr_db: float, rng: Rng, scale: float = 1.0) -> Array:
    """Set I (`linear`) or Set II (`threshold`) of the DI paper, as columns x and y."""
    x = scale * v1_series(TASK_VOLUMES + 1, rng)
    y = SET_I_WEIGHTS[0] * x[1:] + SET_I_WEIGHTS[1] * x[:-1] if kind == "linear" else (x[1:] >= 0).astype(float)
    return np.column_stack([x[1:], noisy(y, x, snr_db, rng)])


def response_taps(shape: str, weights: list[float], step: float) -> Array:
    """Σ weights[k] · shape(t − k), where the shape is `delta`, the papers' `h`, or `fast` for h(2t)."""
    if shape == "delta":
        return np.array(weights)
    seconds = step * np.arange(int(RESPONSE_SECONDS / step) + 1)
    return np.convolve(weights, response(seconds * (2 if shape == "fast" else 1)) / response(seconds).sum())


def sawtooth_pair(taps_x: Array, taps_y: Array, period: int, volumes: int, snr_db: float, rng: Rng) -> Array:
    """The sawtooth and its Set I follower, each through its own response, from a random phase."""
    lead_in = len(taps_x) + len(taps_y) + 1
    x = (np.arange(volumes + lead_in) + rng.uniform(0, period)) % period / period
    y = np.convolve(x, SET_I_WEIGHTS)[: len(x)]
    pair = np.column_stack([np.convolve(s, taps)[lead_in : len(x)] for s, taps in ((x, taps_x), (y, taps_y))])
    return noisy(pair, pair, snr_db, rng)


def hidden_states(coupling: Array, volumes: int, rng: Rng, drive: Array | None = None) -> Array:
    """X(k+1) = A X(k) + drive(k) + unit noise, after a lead-in."""
    steps = rng.standard_normal((volumes + LEAD_IN, len(coupling)))
    if drive is not None:
        steps[LEAD_IN + 1 :] += drive[:-1]
    for k in range(1, len(steps)):
        steps[k] += coupling @ steps[k - 1]
    return steps[LEAD_IN:]


def observed(states: Array, tr: float, snr_db: float, rng: Rng) -> Array:
    """DDCM's own observation model."""
    bold = np.column_stack([np.convolve(series, sampled_response(tr))[: len(states)] for series in states.T])
    return noisy(bold, bold, snr_db, rng)


def _copies(source: Callable[[int, Rng], Array]) -> Callable[[int, Rng], Array]:
    return lambda n, rng: source(n, rng)[:, None] + rng.standard_normal((n, 2)) * [0.3, 1.0]


def _follower(shape: Callable[[Array], Array], leader_noise: float = 0.0) -> Callable[[int, Rng], Array]:
    def draw(n: int, rng: Rng) -> Array:
        x = autoregression(n + 1, 0.3, rng)
        noise = rng.standard_normal((n, 2)) * [leader_noise, 0.5]
        return np.column_stack([x[1:], standard(shape(x[:-1]))]) + noise

    return draw


def _set_one(snr_db: float) -> Callable[[int, Rng], Array]:
    return lambda n, rng: paper_pair("linear", snr_db, rng)[:n]


NO_DRIVER: dict[str, Callable[[int, Rng], Array]] = {
    "independent, white": lambda n, rng: rng.standard_normal((n, 2)),
    "independent, AR against white": lambda n, rng: np.column_stack([autoregression(n, 0.8, rng), rng.normal(size=n)]),
    "independent, heavy-tailed": lambda n, rng: rng.standard_t(3, (n, 2)),
    "independent, band-passed": lambda n, rng: np.column_stack([band_passed(n, rng), band_passed(n, rng)]),
    "shared blocks, unequal noise": _copies(lambda n, rng: block_response(n)),
    "shared AR, unequal noise": _copies(lambda n, rng: autoregression(n, 0.8, rng)),
    "shared band-passed, unequal noise": _copies(band_passed),
}
X_DRIVES: dict[str, Callable[[int, Rng], Array]] = {
    "y follows x": _follower(lambda x: x),
    "y follows x²": _follower(np.square),
    "y follows abs(x)": _follower(np.abs),
    "y follows a noisier x": _follower(lambda x: x, leader_noise=1.0),
    "Set I, 4 dB": _set_one(4),
    "Set I, 8 dB": _set_one(8),
    "Set I, 20 dB": _set_one(20),
}
