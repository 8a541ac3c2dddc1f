"""Models from Python."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from boldflow.core import limits
from boldflow.core.arrays import Array, one_thread
from boldflow.core.errors import InputError, listed
from boldflow.core.events import Event
from boldflow.dcm.likelihoods.periodogram import periodogram
from boldflow.dcm.model import Model
from boldflow.dcm.options import Wiring
from boldflow.dcm.results import Fit
from boldflow.dcm.runs import BINS, TaskRun, drifts, inputs_from_events
from boldflow.dcm.spectral import DELAY_SD, fit_periodogram
from boldflow.signal.series import Signals
from boldflow.signal.tables import as_numbers, as_regressors, as_table, each_run, has_several_runs

TR_ROUNDING = 1e-6  # s


def task_model(
    series: Any,
    events: Any,
    tr: float,
    *,
    drives: Mapping[str, Any],
    connections: Any = "all",
    modulates: Mapping[str, Any] | None = None,
    confounds: Any = None,
    high_pass_s: float | None = 128.0,
    delay_s: Any = None,
    centre: bool = False,
) -> Model:
    """Specify a model of one subject's runs.

    Parameters
    ----------
    series : DataFrame of shape (volumes, regions), or a list of them for several runs
        In one unit for all regions, such as percent change. A volume with a NaN is censored.
    events : DataFrame with ``onset``, ``duration`` and ``trial_type``, or a list of them
        In seconds from the first volume. Each trial type can be an input.
    tr : float
        Seconds between volumes.
    drives : dict
        For each input, the regions that it enters (C).
    connections : "all" or list of (source, target)
        Between regions (A). Every region also inhibits itself.
    modulates : dict, optional
        For each input, the (source, target) connections that it changes (B). A region's name is its self-inhibition.
    confounds : DataFrame or array of shape (volumes, confounds), or a list of them, optional
    high_pass_s : float or None
        Drifts slower than this period, in seconds, are confounds too.
    delay_s : float, or one for each region, optional
        When a region is sampled within its volume. By default half of the TR.
    centre : bool
        Subtract each input's mean, so that A is the average coupling and not that of the baseline.

    Returns
    -------
    Model
        Its ``fit()`` gives the posterior.
    """
    tr = limits.plausible_tr(tr)
    if not has_several_runs(series):
        series, events, confounds = [series], [events], None if confounds is None else [confounds]
    tables, timings = _tables(series), [_events(table) for table in each_run(events, "events", series)]
    wiring = Wiring.checked({"connections": connections, "drives": drives, "modulates": modulates}, "task_model")
    kinds = list(dict.fromkeys(event.trial_type for timing in timings for event in timing))
    structure = wiring.structure([str(name) for name in tables[0]], kinds)
    runs = [
        TaskRun(
            as_numbers(table[tables[0].columns]),
            inputs_from_events(timing, structure.inputs, len(table), tr),
            np.hstack([drifts(len(table), tr, high_pass_s), as_regressors(nuisance, len(table))]),
        )
        for table, timing, nuisance in zip(tables, timings, each_run(confounds, "confounds", series))
    ]
    return Model(structure, runs, tr, tr / BINS, sampling_delays(delay_s, tr, len(structure.regions)), centre)


def sampling_delays(given: Any, tr: float, regions: int) -> Array:
    delays = np.atleast_1d(np.asarray(tr / 2 if given is None else given, dtype=float))
    if delays.shape not in ((1,), (regions,)) or not np.all((delays >= 0) & (delays <= tr + TR_ROUNDING)):
        raise InputError(f"delay_s needs one value, or one for each region, from 0 to the TR of {tr:g} s; got {given}")
    return np.broadcast_to(delays, regions)


def _events(table: Any) -> list[Event]:
    if not isinstance(table, pd.DataFrame) or not {"onset", "duration", "trial_type"} <= set(table):
        raise InputError("events must be a DataFrame with the columns onset, duration and trial_type")
    timing = as_numbers(table[["onset", "duration"]])
    if (bad := ~np.isfinite(timing).all(axis=1) | (timing[:, 1] < 0)).any():
        raise InputError(f"events: row {listed(table.index[bad])} needs an onset, and a duration from 0 up")
    return [Event(onset, duration, str(kind)) for (onset, duration), kind in zip(timing.tolist(), table.trial_type)]


def fit_spectral(series: Any, tr: float, *, band: tuple[float, float] | None = None, delay_sd: float = DELAY_SD) -> Fit:
    """Fit the spectral model to resting series, with all regions connected.

    Parameters
    ----------
    series : DataFrame or array of shape (volumes, regions), or a list of them for several runs
        In one unit for all regions. NaN is a gap.
    tr : float
        Seconds between volumes.
    band : (low, high), optional
        The band that cleaning passed, in Hz. At most 1/128 to 0.125 Hz is fitted.
    delay_sd : float
        The prior SD of each region's vascular delay, in seconds.

    Returns
    -------
    Fit
        Its parameters are A. It can go into `peb`.

    References
    ----------
    Friston KJ, Kahan J, Biswal B, Razi A (2014). NeuroImage 94, 396–407.
    """
    tables = _tables(series if has_several_runs(series) else [series])
    names = list(tables[0].columns)
    signals, unusable = Signals.from_runs(
        [as_numbers(table[names]) for table in tables], names, [], limits.plausible_tr(tr)
    )
    if unusable:
        raise InputError(listed(unusable.values(), 3))
    with one_thread():
        return fit_periodogram(periodogram(signals, band), [str(name) for name in names], delay_sd)


def _tables(runs: Sequence[Any]) -> list[pd.DataFrame]:
    tables = [as_table(run) for run in runs]
    if not tables or any(set(table) != set(tables[0]) for table in tables):
        raise InputError("series needs at least one run, and the same regions in each")
    return tables
