"""How fast a delay wears down the arrows of a method that does not rest on lags, found by trying delays."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from boldflow.core.arrays import Array
from boldflow.group.evidence.cohort import Cohort, estimate_made_up
from boldflow.signal.delays import delayed_by
from boldflow.signal.series import Signals

DELAY_SD = 0.7  # s
DRAWS, DRAWS_IF_LARGE, LARGE = 32, 8, 20  # a model of more regions is slow to fit
LONGEST_S = 3.0  # a straight line is not carried further


def delays_that_undo(
    cohort: Cohort, arrows: pd.DataFrame, method: str, options: dict[str, Any], rng: np.random.Generator
) -> pd.DataFrame:
    """People's regions are delayed at random, and then oppositely. Each arrow's slope is carried on to zero."""
    ends, sums = [cohort.regions.get_indexer(arrows[end]) for end in ("source", "target")], np.zeros((2, len(arrows)))
    pairs = list(zip(arrows.source, arrows.target))
    for draw in range(DRAWS_IF_LARGE if len(cohort.regions) > LARGE else DRAWS):
        person, delays = cohort.sample[draw % len(cohort.sample)], rng.normal(0, DELAY_SD, len(cohort.regions))
        seconds_late = delays[cohort.regions.get_indexer(person.names)]
        asked = [pair for pair in pairs if set(pair) <= set(person.names)]
        late, early = (
            estimate_made_up([_delayed(person, sign * seconds_late)], asked, method, options) for sign in (1, -1)
        )
        if late is not None and early is not None:
            change, apart = (late.net - early.net).reindex(pairs).to_numpy() / 2, delays[ends[0]] - delays[ends[1]]
            sums += np.where(np.isfinite(change), [change * apart, apart**2], 0)
    slope = np.maximum(np.abs(sums[0]) / np.where(sums[1], sums[1], np.nan), 1e-12)
    seconds = pd.DataFrame({"delay_to_erase_s": arrows.low / slope, "delay_to_reverse_s": arrows.effect / slope})
    return seconds.clip(lower=0).mask(seconds > LONGEST_S, np.inf)


def _delayed(signals: Signals, seconds: Array) -> Signals:
    assert signals.tr
    stretches = [delayed_by(signals.values[span], seconds, signals.tr) for span in signals.stretches]
    return replace(signals, values=np.concatenate(stretches))
