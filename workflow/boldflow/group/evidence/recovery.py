"""Would we have seen it? Links are planted in the study's series, once those have been made unrelated."""

from dataclasses import replace
from typing import Any

import numpy as np
from scipy.ndimage import uniform_filter1d
from scipy.special import nctdtr, stdtrit

from boldflow.connectivity.registry import METHODS
from boldflow.core.arrays import Array
from boldflow.group.evidence.cohort import Cohort, estimate_made_up
from boldflow.signal.series import Signals, unit_columns
from boldflow.stats.linear_models import LEAST_SUBJECTS

STRENGTHS = {"weak": 0.2, "medium": 0.4, "strong": 0.6}  # the target's correlation with what the link brings
LAG_S = 1.0  # the link's time constant
DRAWS = 48
POOLED_DRAWS = 6
_PAIRS = [(f"{name} source", f"{name} target") for name in STRENGTHS]


def planted(signals: Signals, rng: np.random.Generator) -> Signals:
    """A linked pair of each strength. Each series is one of the person's, shifted in a circle by a different amount."""
    assert signals.tr
    count, strengths = len(signals.values), np.array(list(STRENGTHS.values()))
    picked = rng.permutation(np.resize(rng.permutation(signals.regions), 2 * len(_PAIRS)))
    turns = rng.permutation(len(picked)) * count // len(picked) + rng.integers(count)
    series = np.transpose([np.roll(signals.standardised[:, region], by) for region, by in zip(picked, turns)])
    sources, targets = np.split(unit_columns(series), 2, axis=1)

    # A link passes on the source's signal, and not its measurement noise, which is the floor of its spectrum.
    coefficients, hz = np.fft.rfft(sources, axis=0), np.fft.rfftfreq(count, signals.tr)[:, None]
    power = uniform_filter1d(np.abs(coefficients) ** 2, max(len(hz) // 5, 1), axis=0) + 1e-12
    passed = np.maximum(1 - power[-1] / power, 1e-3) / (1 + 2j * np.pi * hz * LAG_S)
    brought = unit_columns(np.fft.irfft(coefficients * passed, count, axis=0))
    values = np.hstack([sources, np.sqrt(1 - strengths**2) * targets + strengths * brought])
    return replace(signals, values=values, names=[name for side in zip(*_PAIRS) for name in side])


def recovery(
    cohort: Cohort, method: str, options: dict[str, Any], level: float, rng: np.random.Generator
) -> dict[str, float]:
    """For each strength, the share of such studies in which the group test draws the arrow with a p below `level`."""
    if not cohort.sample:
        return dict.fromkeys(STRENGTHS, np.nan)
    if METHODS[method].pooled:
        studies = [[planted(person, rng) for person in cohort.sample] for _ in range(POOLED_DRAWS)]
    else:
        studies = [[planted(cohort.sample[draw % len(cohort.sample)], rng)] for draw in range(DRAWS)]
    tables = [table for people in studies if (table := estimate_made_up(people, _PAIRS, method, options)) is not None]
    if not tables:
        return dict.fromkeys(STRENGTHS, 0.0)
    if METHODS[method].pooled or cohort.people < LEAST_SUBJECTS:
        alone = np.mean([table.verdict == "drives" for table in tables], axis=0)
        return dict(zip(STRENGTHS, alone ** (1 if METHODS[method].pooled else cohort.people)))
    nets = np.transpose([table.net for table in tables])
    return {name: _power(draws, cohort.people, level) for name, draws in zip(STRENGTHS, nets)}


def _power(nets: Array, people: int, level: float) -> float:
    """Of the t-test. Like the group test, it needs an estimate from half of the people."""
    known = nets[np.isfinite(nets)]
    n = people * len(known) / len(nets)
    if 2 * len(known) < len(nets) or n < LEAST_SUBJECTS or not known.std():
        return 0.0
    shift = known.mean() / known.std(ddof=1) * np.sqrt(n)
    missed = nctdtr(n - 1, shift, -stdtrit(n - 1, level / 2))
    return float(1 - np.nan_to_num(missed, nan=shift < 0))  # it gives up far out in the tails
