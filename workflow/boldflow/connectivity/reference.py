"""The group's mean covariance, at which the tangent space touches."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
import pandas as pd

from boldflow.connectivity.base import MethodOptions
from boldflow.core.arrays import Array, one_thread
from boldflow.core.errors import InputError, TooFewVolumes, listed
from boldflow.signal.run import as_runs
from boldflow.signal.run_sets import RunSet, regions_of, run_sets
from boldflow.signal.series import Signals
from boldflow.signal.tables import as_numbers


def group_covariance(given: Any, settings: MethodOptions) -> pd.DataFrame:
    """The geometric mean over subjects and conditions, of those that have every region. A table is taken as it is."""
    if isinstance(given, pd.DataFrame):
        values = as_numbers(given)
        square = values.shape[0] == values.shape[1] and np.isfinite(values).all() and np.allclose(values, values.T)
        if not square or np.linalg.eigvalsh(values)[0] <= 0:
            raise InputError(
                "reference must be a list of runs, or a positive definite matrix with a column for each region"
            )
        return pd.DataFrame(values, given.columns, given.columns)
    from nilearn.connectome import ConnectivityMeasure

    runs = as_runs(given)
    sets, regions = run_sets(runs), regions_of(runs)
    usable = list(_standardised(sets, regions, settings))
    regions = [name for name in regions if 2 * sum(name in series for series in usable) > len(usable)]
    complete = [series[regions].to_numpy() for series in usable if set(regions) <= set(series)]
    if len(complete) < 2 or len(regions) < 2:
        raise InputError(
            "tangent measures each person against the group's mean, so it needs the runs of at least two subjects "
            "who have every region; name each run's subject, or give `reference`"
        )
    with one_thread():
        mean = ConnectivityMeasure(kind="tangent", standardize=False).fit(complete).mean_
    return pd.DataFrame(mean, regions, regions)


def _standardised(sets: Iterable[RunSet], regions: list[Any], settings: MethodOptions) -> Iterable[pd.DataFrame]:
    for run_set in sets:
        try:
            signals, _ = Signals.from_runs(run_set.values(regions), regions, run_set.inputs(), run_set.tr)
            signals = signals.without_task() if settings.remove_task else signals
            signals.require(settings.minimum_volumes(), 0, "tangent")
        except TooFewVolumes:
            continue
        yield pd.DataFrame(signals.standardised, columns=list(signals.names))


def among(reference: pd.DataFrame, regions: Sequence[Any]) -> Array:
    if lacking := [name for name in regions if name not in reference]:
        raise TooFewVolumes(f"the group's reference lacks the region {listed(lacking)}")
    return reference.loc[list(regions), list(regions)].to_numpy()
