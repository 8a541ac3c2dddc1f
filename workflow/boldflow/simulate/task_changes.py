"""Synthetic people in whom two regions respond to a task, and whose coupling may change with it."""

from typing import Literal, NamedTuple

import numpy as np
import pandas as pd
from scipy.signal import fftconvolve, lfilter

from boldflow.core.arrays import Array
from boldflow.signal.events import events_in
from boldflow.signal.hrf import response
from boldflow.signal.task import time_course

STEP = 0.1  # s
NEURAL_S = 0.5  # the time constant of spontaneous activity
NOISE_S = 3.0  # that of the slow half of the scanner's noise
RESPONSE_S = 50.0
BLOCK_S, REST_S = 20.0, 12.0
EVENT_S, EVENT_GAPS_S = 1.0, (3.0, 9.0)
PERSON_LATENCY_SD = 0.3  # s


class Recipe(NamedTuple):
    """The first region passes `coupling` of its fluctuations to the second, and `change` more in `hard`."""

    design: Literal["blocks", "events"] = "blocks"
    change: float = 0.0
    coupling: float = 0.3
    activation: tuple[float, float] = (1.0, 3.0)  # peak responses to easy and hard, against spontaneous BOLD of SD 1
    late_s: float = 0.0
    wide: float = 1.0  # the factor by which the response is stretched
    transient: float = 0.0  # at each onset, as seconds' worth of the block's activity
    variability: tuple[float, float] = (0.7, 0.7)  # the SD of those peaks from trial to trial, which coupling passes on
    noise: float = 0.7
    sampled_at: float = 0.5  # the share of a volume's interval
    volumes: int = 300
    tr: float = 2.0


def task_events(recipe: Recipe, rng: np.random.Generator) -> pd.DataFrame:
    seconds, blocks = recipe.volumes * recipe.tr, recipe.design == "blocks"
    duration = BLOCK_S if blocks else EVENT_S
    gaps = np.full(recipe.volumes, REST_S) if blocks else rng.uniform(*EVENT_GAPS_S, recipe.volumes)
    onsets = np.cumsum(gaps + duration) - duration
    onsets = onsets[onsets < seconds - duration - REST_S]
    kinds = np.resize(["easy", "hard"], len(onsets))
    return pd.DataFrame(
        {"onset": onsets, "duration": duration, "trial_type": kinds if blocks else rng.permutation(kinds)}
    )


def person(recipe: Recipe, events: pd.DataFrame, rng: np.random.Generator) -> pd.DataFrame:
    """Series of the regions `a` and `b`."""
    steps, listed = round(recipe.volumes * recipe.tr / STEP), events_in(events)
    on = [time_course(listed, [kind], steps, STEP) for kind in ("easy", "hard")]
    starts = [time_course([e._replace(duration=1.0) for e in listed], [kind], steps, STEP) for kind in ("easy", "hard")]
    late = recipe.late_s + rng.normal(0, PERSON_LATENCY_SD)
    taps = response((np.arange(0, RESPONSE_S, STEP) - late) / recipe.wide, "spm")

    def bold(neural: Array) -> Array:
        return fftconvolve(neural, taps)[:steps]

    def varying_trials() -> Array:
        spreads = dict(zip(("easy", "hard"), recipe.variability))
        trials = [event._replace(amplitude=rng.normal(0, spreads[event.trial_type])) for event in listed]
        return time_course(trials, spreads, steps, STEP) / peak

    peak = fftconvolve(np.ones(round(events.duration.iloc[0] / STEP)), taps).max()
    spontaneous = _slow(rng.standard_normal((2, steps)), STEP / NEURAL_S)
    first, second = spontaneous / bold(spontaneous[0]).std() + [varying_trials(), varying_trials()]
    evoked = bold(np.dot(recipe.activation, np.add(on, recipe.transient * np.array(starts)))) / peak
    signal = np.array([bold(first), bold((recipe.coupling + recipe.change * on[1]) * first + second)])
    signal += np.outer(rng.uniform(0.7, 1.3, 2), evoked)
    sampled = signal[:, ((np.arange(recipe.volumes) + recipe.sampled_at) * recipe.tr / STEP).round().astype(int)]
    white, slow = rng.standard_normal((2, *sampled.shape))
    noise = recipe.noise * (white + _slow(slow, recipe.tr / NOISE_S)) / np.sqrt(2)
    return pd.DataFrame((sampled + noise).T, columns=["a", "b"])


def _slow(white: Array, rate: float) -> Array:
    """Rows of unit variance, whose autocorrelation falls by e over 1 / `rate` samples."""
    return lfilter([np.sqrt(1 - np.exp(-2 * rate))], [1, -np.exp(-rate)], white)
