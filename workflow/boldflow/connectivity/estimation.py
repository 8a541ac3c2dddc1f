"""`boldflow.estimate`: from series, through any method, to the table of pairs."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from boldflow.connectivity.base import Estimates, MethodOptions, find_regions
from boldflow.connectivity.pair_table import pair_table, untestable_pairs
from boldflow.connectivity.probes import allowing_for_cleaning, probe_signals
from boldflow.connectivity.reference import among, group_covariance
from boldflow.connectivity.registry import METHODS, load_method
from boldflow.connectivity.task.timing import contrast_sets, timing_of
from boldflow.core.arrays import Array, child_seed, one_thread
from boldflow.core.errors import InputError, TooFewVolumes, listed, unknown
from boldflow.signal.run import Run, as_runs, has_several_runs
from boldflow.signal.run_sets import RunSet, regions_of, require_same_regions, run_sets
from boldflow.signal.series import Signals, copies


def estimate(
    series: Any,
    method: str = "di",
    tr: float | None = None,
    seed: int = 0,
    *,
    pairs: Iterable[Sequence[object]] | None = None,
    inputs: Any = None,
    events: Any = None,
    contrast: Any = None,
    reference: Any = None,
    pooled: bool = False,
    **options: Any,
) -> pd.DataFrame:
    """Estimate how each pair of regions is coupled, or how a task changes that. Nothing is detrended or filtered here.

    Parameters
    ----------
    series : Run, DataFrame or array of shape (volumes, regions), or a list of them for several runs
        NaN and infinite values are gaps: no lag spans one, or the border between two runs. For series from
        `boldflow.clean`, the tests allow for what cleaning took. Runs that name their subject, task or conditions get
        an estimate for each subject and condition, as in the workflow.
    method : str
        Such as "di", "gppi" or "pearson". docs/methods.md describes each, with its references.
    tr : float, optional
        Seconds between volumes. `lead` and `ddcm` need it, and `mi` uses it. A run brings its own.
    seed : int
        The same seed gives the same table on any number of cores.
    pairs : list of (name, name), optional
        Test only these pairs, in both directions. FDR correction then covers only them.
    inputs : column names of `series`, or an array of shape (volumes, inputs), or a list of arrays, optional
        The task, for `ddcm` and for ``remove_task=True``. Named columns are not regions. A run brings its own.
    events : DataFrame, or a list of them for several runs, optional
        With ``onset``, ``duration`` and ``trial_type``, in seconds from the first volume. A run brings its own.
    contrast : str, or a list or dict of them, optional
        For `gppi` and `beta_series`: a formula over the trial types, such as ``"hard - easy"``. In `gppi`,
        ``"hard:rt"`` is the modulation of ``hard`` by the events' column ``rt``. A run that lacks one of a contrast's
        conditions adds nothing to it.
    reference : list of Run, or DataFrame of shape (regions, regions), optional
        For `tangent`: the group's runs, or their mean covariance. By default the mean of the runs in `series`.
    pooled : bool
        Make one estimate from all subjects' runs together, whose subject is ``pooled``.
    **options
        The method's options, such as ``lags``, ``surrogates`` or ``alpha``; config/README.md lists them.

    Returns
    -------
    DataFrame
        A row for each ordered pair: ``source``, ``target``, ``method``, ``value``, ``net``, ``p``, ``q``,
        ``verdict``, ``note``, ``volumes``, then any further columns of the method. See docs/outputs.md.
        Named runs add ``subject`` and ``condition`` in front, and one with too few volumes gives untestable rows.
        The condition of a contrast is its name.

    Raises
    ------
    InputError
        If the series or options cannot be used.
    """
    settings: MethodOptions = load_method(method).Options.checked(options, method)
    if not isinstance(seed, int | np.integer) or seed < 0:
        raise InputError(f"seed must be a whole number from 0 up, got {seed!r}")
    facts = METHODS[method]
    runs = with_inputs(as_runs(series, tr, events=_for_each_run(events, series)), inputs, has_several_runs(series))
    _require_task(runs, method, settings, contrast)
    sets = contrast_sets(runs, contrast, method, pooled) if facts.models_task else run_sets(runs, pooled)
    pairs, known = None if pairs is None else list(pairs), regions_of(runs)
    if reference is not None and not facts.needs_reference:
        raise InputError(f"{method} takes no reference")
    mean = group_covariance(runs if reference is None else reference, settings) if facts.needs_reference else None
    job = _Job(method, settings, mean)
    if not sets[0].labels:
        require_same_regions(runs)
        return job.table(sets[0], known, _asked_pairs(pairs, known), seed)
    # One subject may lack a region that others have. Its pairs are then untestable, and the study goes on.
    named = [name for name in named_regions(pairs, settings) if name in known]
    tables = [
        job.labelled(run_set, list(dict.fromkeys([*(run_set.regions or known), *named])), pairs, seed)
        for run_set in sets
    ]
    return pd.concat(tables, ignore_index=True)


def _for_each_run(events: Any, series: Any) -> Any:
    return [events] * len(series) if isinstance(events, pd.DataFrame) and has_several_runs(series) else events


def _require_task(runs: list[Run], method: str, settings: MethodOptions, contrast: Any) -> None:
    if METHODS[method].models_task:
        if contrast is None or all(run.events is None and run.subject is None for run in runs):
            raise InputError(f"{method} needs events, and a contrast such as 'hard - easy'")
    elif contrast is not None:
        raise InputError(
            f"{method} estimates each condition apart. Cut the runs with `Run.split()`, and give the contrast to "
            "`group_test`; or use gppi or beta_series"
        )
    elif settings.remove_task and all(run.inputs is None and run.events is None for run in runs):
        raise InputError("remove_task needs inputs: the task's time course, as column names or an array")


def named_regions(pairs: Iterable[Sequence[object]] | None, settings: MethodOptions) -> list[object]:
    given = getattr(settings, "given", [])
    return [*(name for pair in pairs or [] for name in pair), *([] if given == "all" else given)]


def with_band(settings: MethodOptions, band: tuple[float | None, float | None], tr: float | None) -> MethodOptions:
    """A method that fits a band of frequencies gets the one that cleaning passed."""
    if getattr(settings, "band", ()) is None and any(band) and tr:
        return settings.model_copy(update={"band": (band[0] or 0.0, band[1] or 0.5 / tr)})
    return settings


class _Job(NamedTuple):
    method: str
    settings: MethodOptions
    reference: pd.DataFrame | None

    def labelled(self, run_set: RunSet, names: list[object], pairs: Any, seed: int) -> pd.DataFrame:
        """The seed depends on the labels alone, so an estimate is the same whoever else is in the call."""
        asked = _asked_pairs(pairs, names)
        try:
            table = self.table(run_set, names, asked, child_seed(seed, *run_set.labels.values()))
        except TooFewVolumes as error:
            table = untestable_pairs(self.method, names, asked, str(error))
        return table.assign(**run_set.labels)[[*run_set.labels, *table]]

    def table(self, run_set: RunSet, names: list[object], asked: Array, seed: int) -> pd.DataFrame:
        if not run_set.runs:
            raise TooFewVolumes(f"no run has trials of {' and '.join(run_set.contrast)}")
        method, settings = self.method, with_band(self.settings, run_set.band, run_set.tr)
        values = run_set.values(names)
        signals, unusable = Signals.from_runs(values, names, [] if run_set.contrast else run_set.inputs(), run_set.tr)
        columns = np.array([column for column in range(len(names)) if column not in unusable], dtype=int)
        needed = asked[columns][:, columns].any(axis=0) | settings.context(signals.names, names)
        signals, columns = signals.only(needed), columns[needed]
        with one_thread():
            copied = copies(signals.standardised)
            wanted = asked[columns][:, columns] & ~copied
            found = (
                self._estimates(signals, run_set, settings, wanted, seed)
                if wanted.any()
                else Estimates.nothing(len(columns))
            )
        found.untestable.insert(0, (copied, "one region is a copy of the other"))
        if lost := sum(map(len, values)) - len(signals.values):
            found.notes.append((True, f"{len(signals.values)} of {len(signals.values) + lost} volumes used"))
        found.volumes = found.volumes or len(signals.values)
        return pair_table(found, method, settings.alpha, names, asked, columns, unusable)

    def _estimates(
        self, signals: Signals, run_set: RunSet, settings: MethodOptions, wanted: Array, seed: int
    ) -> Estimates:
        if run_set.contrast:
            timings = [timing_of(run, run_set.modelled) for run in run_set.runs]
            signals = replace(signals, timings=timings, contrast=run_set.contrast)
        elif settings.remove_task:
            signals = signals.without_task()
        if self.reference is not None:
            signals = replace(signals, reference=among(self.reference, signals.names))
        probes = probe_signals(signals, run_set.runs)
        return allowing_for_cleaning(self.method, signals, probes, settings, wanted, seed)


def with_inputs(runs: list[Run], inputs: Any, several: bool) -> list[Run]:
    if inputs is None:
        return runs
    if isinstance(inputs, str):
        inputs = [inputs]
    if isinstance(inputs, list | tuple) and all(isinstance(name, str) for name in inputs):
        picked = [run.series.columns[find_regions(inputs, list(run.series), "input column")] for run in runs]
        return [
            run.replace(
                series=run.series.drop(columns=labels), inputs=run.series[labels].set_axis(range(len(labels)), axis=1)
            )
            for run, labels in zip(runs, picked)
        ]
    each = inputs if several and isinstance(inputs, list | tuple) else [inputs] * len(runs)
    courses = [pd.DataFrame(course).to_numpy() for course in each]
    volumes = [len(run.series) for run in runs]
    if [len(course) for course in courses] != volumes or len({course.shape[1] for course in courses}) > 1:
        raise InputError(
            f"inputs need a row for each volume, and the same columns in each run: expected "
            f"{listed(volumes)} rows, got shapes {listed(course.shape for course in courses)}"
        )
    return [run.replace(inputs=course) for run, course in zip(runs, courses)]


def _asked_pairs(pairs: Iterable[Sequence[object]] | None, names: list[object]) -> Array:
    if len(names) < 2:
        raise InputError(f"series need at least 2 regions as columns, got {len(names)}")
    if pairs is None:
        return ~np.eye(len(names), dtype=bool)
    asked = np.zeros((len(names), len(names)), dtype=bool)
    for pair in pairs:
        if isinstance(pair, str) or len(pair) != 2 or pair[0] == pair[1]:
            raise InputError(f"pairs: each entry names two different regions, got {pair!r}")
        for name in pair:
            if name not in names:
                raise InputError("pairs: " + unknown("region", name, names))
        asked[names.index(pair[0]), names.index(pair[1])] = True
    return asked | asked.T
