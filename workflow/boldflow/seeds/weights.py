"""What one run adds to each map: weights on a voxel's cleaned series, and the run's share in the mean over runs."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np

from boldflow.connectivity.task.design import RunDesign
from boldflow.connectivity.task.options import REMOVED, TaskOptions, unit_variance
from boldflow.connectivity.task.ppi import seed_weights
from boldflow.connectivity.task.timing import has_trials, timing_of
from boldflow.core.arrays import Array
from boldflow.core.contrasts import Weights
from boldflow.core.errors import TooFewVolumes
from boldflow.seeds.streaming import Projection
from boldflow.signal.cleaning import Cleaner
from boldflow.signal.run import Run, condition_masks
from boldflow.signal.run_sets import uncensored_values
from boldflow.signal.series import unit_columns, varying

LEAST_VOLUMES = 3  # of a condition in a run
Key = tuple[str, str | None]  # a seed, and a condition or contrast


class Contribution(NamedTuple):
    keys: list[Key]
    projection: Projection
    shares: Array  # for each key; 0 where the run has no such seed
    note: str  # what to distrust


def _cleaned(run: Run, seeds: list[str]) -> tuple[Array, Array, Array]:
    """The kept volumes, the run's cleaning as a matrix over them, and the seeds, with zeros for one that it lacks."""
    cleaner = Cleaner(run)
    if len(kept := np.flatnonzero(cleaner.kept)) < LEAST_VOLUMES:
        raise TooFewVolumes(f"{run!r} has only {len(kept)} usable volumes")
    series = uncensored_values(run, seeds)[kept]
    series = np.where(np.isfinite(series).all(axis=0), series, 0)
    return kept, cleaner(np.eye(len(run.series))[:, kept])[kept], (series - series.mean(axis=0)) * varying(series)


def correlations(run: Run, seeds: list[str], remove_task: bool) -> Iterator[Contribution]:
    """Runs weigh by their volumes, as they do in `boldflow.estimate`."""
    kept, cleaning, series = _cleaned(run, seeds)
    note = ""
    if remove_task and run.events is not None:
        design = RunDesign(timing_of(run, ()), kept, True, None)
        cleaning, series, note = design.residuals(cleaning), design.residuals(series), REMOVED[design.removed]
    for condition, mask in condition_masks(run).items():
        if (during := mask[kept]).sum() >= LEAST_VOLUMES:
            centred = cleaning[during] - cleaning[during].mean(axis=0)
            projection = Projection(kept, centred, unit_columns(series[during]))
            keys = [(seed, condition) for seed in seeds]
            yield Contribution(keys, projection, during.sum() * varying(series[during]), note)


def interactions(
    run: Run, seeds: list[str], contrasts: Mapping[str, Weights], options: TaskOptions
) -> Iterator[Contribution]:
    """Runs weigh by their precision, as they do in the method `gppi`."""
    if not (present := {name: contrast for name, contrast in contrasts.items() if has_trials(run, contrast)}):
        return
    kept, cleaning, series = _cleaned(run, seeds)
    named = {name for contrast in contrasts.values() for name in contrast}
    design = RunDesign(timing_of(run, named), kept, options.remove_task, options.high_pass_s)
    series = unit_variance(design.residuals(np.sqrt(len(kept)) * unit_columns(series)))
    found = [seed_weights(design, np.nan_to_num(series), contrast) for contrast in present.values()]
    weights = np.nan_to_num(np.hstack([one.weights for one in found])) * np.sqrt(len(kept))
    shares = np.nan_to_num(np.concatenate([one.precision * np.isfinite(series[0]) for one in found]))
    keys: list[Key] = [(seed, name) for name in present for seed in seeds]
    yield Contribution(keys, Projection(kept, design.residuals(cleaning), weights), shares, REMOVED[design.removed])
