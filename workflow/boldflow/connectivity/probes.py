"""Tests that know what cleaning took, from the unrelated noise that `boldflow.clean` sent along with the series."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from boldflow.connectivity.base import BAND_PASSED, Estimates, MethodOptions
from boldflow.connectivity.dependence import band_limited, effective_volumes
from boldflow.connectivity.registry import METHODS, load_method
from boldflow.core.arrays import Array
from boldflow.signal.record import PROBES
from boldflow.signal.run import Run
from boldflow.signal.series import Signals, unit_columns

PROBE_SURROGATES = 100
TAIL = 0.2
NEGLIGIBLE = 1.1  # a smaller inflation lies within the probes' own sampling error


def probe_signals(signals: Signals, runs: Sequence[Run]) -> Signals | None:
    """The probes, at the very volumes that `signals` has. A run that was not cleaned adds white noise."""
    found = [run.cleaning.probes.at(run.series.index) if run.cleaning and run.cleaning.probes else None for run in runs]
    if all(probes is None for probes in found):
        return None
    parts = []
    for span in signals.runs:
        time, probes = signals.time[span], found[signals.run[span.start]]
        part = (
            np.random.default_rng(span.start).standard_normal((len(time), PROBES)) if probes is None else probes[time]
        )
        parts.append(part - part.mean(axis=0))
    return replace(signals, values=np.concatenate(parts), names=range(PROBES))


def inflation(probes: Signals) -> float:
    """How much more the probes correlate than their effective number of volumes implies."""
    unit, apart = unit_columns(probes.standardised), ~np.eye(probes.regions, dtype=bool)
    actual = 1 + 1 / max(np.mean((unit.T @ unit)[apart] ** 2), 1e-12)
    return max(float(np.mean(effective_volumes(unit, unit, probes)[apart]) / actual), 1.0)


def allowing_for_cleaning(
    method: str, signals: Signals, probes: Signals | None, options: MethodOptions, wanted: Array, seed: int
) -> Estimates:
    """Run the method. One whose test rests on correlations gets fewer effective volumes.

    Any other is also run on the probes. Each p then becomes the chance that a pair of probes gets one as small.
    """
    estimate = load_method(method).estimate
    if probes is None:
        return estimate(signals, options, wanted, np.random.default_rng(seed))
    factor = inflation(probes)
    found = estimate(replace(signals, inflation=factor), options, wanted, np.random.default_rng(seed))
    count = METHODS[method].probes
    if not count or np.isnan(found.p).all() or (factor < NEGLIGIBLE and not band_limited(probes).any()):
        return found

    changes: dict[str, Any] = {"given": [], "surrogates": min(getattr(options, "surrogates", 0), PROBE_SURROGATES)}
    plain = options.model_copy(update={key: value for key, value in changes.items() if hasattr(options, key)})
    apart = ~np.eye(count, dtype=bool)
    null = estimate(probes.only(np.arange(PROBES) < count), plain, apart, np.random.default_rng(seed)).p[apart]
    found.extras["p_plain"], found.p = found.p, _recalibrated(found.p, null)
    found.notes = [note for note in found.notes if note[1] != BAND_PASSED]
    return found


def _recalibrated(p: Array, null: Array) -> Array:
    """The lowest fifth of the probes' p-values is continued as a power law. No p is made smaller."""
    null = np.maximum(null, 1e-12)
    edge = min(float(np.quantile(null, TAIL)), 0.5)
    spread = max(float(np.mean(np.log(edge / null[null < edge]))) if (null < edge).any() else 1.0, 1e-3)
    in_tail = TAIL * np.minimum(p / edge, 1) ** (1 / spread)
    return np.maximum(p, np.where(p < edge, in_tail, np.interp(p, [edge, 1], [TAIL, 1])))
