"""The runs that an estimation job hands to `boldflow.estimate`."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any

from boldflow.connectivity.estimation import named_regions
from boldflow.connectivity.registry import load_method
from boldflow.signal.run import Run
from boldflow.signal.run_sets import regions_of
from boldflow.study.cleaned import read_runs


def runs_to_estimate(folders: Iterable[str], method: str, pairs: Any, options: dict[str, Any]) -> list[Run]:
    """A region that the config names and these subjects lack is added without values, so its pairs are untestable."""
    runs = [run for folder in folders for run in read_runs(Path(folder))]
    named, present = named_regions(pairs, load_method(method).Options.checked(options, method)), set(regions_of(runs))
    if lacking := [name for name in dict.fromkeys(named) if name not in present]:
        return [run.replace(series=run.series.reindex(columns=[*run.series, *lacking])) for run in runs]
    return runs
