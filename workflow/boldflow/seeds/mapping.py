"""`boldflow.seed_map`: from scans and their runs to one person's maps."""

import os
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any

import numpy as np

from boldflow.connectivity.base import MethodOptions
from boldflow.connectivity.task.options import TaskOptions
from boldflow.connectivity.task.timing import names_in
from boldflow.core.arrays import Array, one_thread
from boldflow.core.contrasts import weights_by_name
from boldflow.core.errors import InputError, TooFewVolumes, counted, listed, unknown
from boldflow.io.images import VoxelGrid
from boldflow.io.output import Location
from boldflow.io.text import warn
from boldflow.regions.options import hemisphere_files
from boldflow.seeds.options import UNITS
from boldflow.seeds.result import SeedMap
from boldflow.seeds.scans import ScanStream
from boldflow.seeds.streaming import project
from boldflow.seeds.weights import Contribution, Key, correlations, interactions
from boldflow.signal.run import Run, condition_masks
from boldflow.signal.run_sets import regions_of

LARGEST_R = 1 - 1e-6  # sums in single precision cannot tell a larger one from 1
WIDEST_MM = 50
Weigher = Callable[[Run], Iterator[Contribution]]


def seed_map(
    image: Any,
    run: Run | Sequence[Run],
    seed: str | Sequence[str],
    method: str = "correlation",
    *,
    contrast: Any = None,
    mask: Location | Sequence[Location | None] | None = None,
    smoothing_mm: float | Sequence[float] = 0.0,
    mesh: Location | Sequence[Location] | None = None,
    **options: Any,
) -> SeedMap:
    """Map a region's coupling with every voxel or vertex, in one person.

    Each voxel goes through the run's cleaning: its detrending, filter, confounds and censoring. A map therefore holds
    what `boldflow.estimate` would give for a region of that one voxel. Scans are streamed, and never held whole.

    Parameters
    ----------
    image : path, or a list of them for several runs
        A NIfTI or CIFTI scan. For GIFTI, a path with ``{hemi}`` or a pair of paths.
    run : Run, or a list of them
        The regions' series from the same scan, as `extract_regions` and `clean` or `Study.runs` give them.
    seed : str or list of str
        The names of regions. Several seeds take hardly longer than one.
    method : {"correlation", "gppi"}
        Fisher's z in each of the runs' conditions, or the change of slope in each contrast.
    contrast : str, or a list or dict of them, optional
        For gPPI: a formula over the trial types, such as ``"hard - easy"``.
    mask : path, or a list with one for each run, optional
        The brain. By default wherever the scan has a signal.
    smoothing_mm : float, or a list with one for each run
        The Gaussian kernel's full width at half maximum.
    mesh : path, or two paths, optional
        For smoothing a surface: its meshes, as a path with ``{hemi}``; or ``"fsaverage5"``.
    **options
        ``remove_task``, which is on by default only for gPPI, and gPPI's ``high_pass_s``.

    Returns
    -------
    SeedMap
        A run that lacks a seed, a condition or a contrast's trials adds nothing to that map.

    Raises
    ------
    InputError
        If a name is unknown, or the scans do not fit their runs or each other.
    """
    runs, images = ([run], [image]) if isinstance(run, Run) else (run, image)
    seeds = list(dict.fromkeys([seed] if isinstance(seed, str) else seed))
    _check(runs, images, seeds)
    weigh, conditions = _weigher(runs, seeds, method, contrast, options)
    each = zip(images, _for_each(mask, runs, "mask"), _for_each(smoothing_mm, runs, "smoothing_mm"))
    scans = (_stream(*given, mesh) for given in each)
    totals: dict[Key, Array] = {}
    shares: dict[Key, float] = {}
    counts: Counter[Key] = Counter()
    notes, first = set[str](), None
    with one_thread():
        for one, scan in zip(runs, scans):
            first = first or scan
            if scan.grid != first.grid:
                raise InputError(f"{scan.path}: its grid differs from that of {first.path}, so they cannot be pooled")
            for key, share, values, note in _maps_of_run(one, scan, weigh):
                notes.add(note)
                totals[key] = totals.get(key, 0) + np.float32(share) * values
                shares[key], counts[key] = shares.get(key, 0) + share, counts[key] + 1
    assert first
    shape = first.grid.shape if isinstance(first.grid, VoxelGrid) else (first.grid.size,)
    maps = {}
    for key in ((name, condition) for name in seeds for condition in conditions):
        mean = np.nan_to_num(totals.pop(key) / shares[key]) if counts[key] else np.zeros(shape, dtype=np.float32)
        maps[key] = (np.arctanh(mean.clip(-LARGEST_R, LARGEST_R)) if method == "correlation" else mean).reshape(shape)
        if not counts[key]:
            warn(f"the seed {key[0]}", f"no run gives a map{f' of {key[1]}' * bool(key[1])}, so it is empty")
    return SeedMap(method, maps, {key: counts[key] for key in maps}, sorted(notes - {""}), first.grid)


def _maps_of_run(run: Run, scan: ScanStream, weigh: Weigher) -> Iterator[tuple[Key, float, Array, str]]:
    if scan.volumes != len(run.series):
        raise InputError(f"{scan.path}: has {scan.volumes} volumes, but its run has {len(run.series)}")
    try:
        parts = [part for part in weigh(run) if part.shares.any()]
    except TooFewVolumes as error:
        warn(scan.path, f"adds nothing to the maps: {error}")
        return
    if not parts:
        return
    for part, maps in zip(parts, project(scan, scan.volumes, scan.columns, [part.projection for part in parts])):
        for key, share, values in zip(part.keys, part.shares.tolist(), maps):
            if share:
                whole = np.full(scan.grid.size, np.nan, dtype=np.float32)
                whole[scan.places] = values
                yield key, share, whole, part.note


def _check(runs: Any, images: Any, seeds: list[str]) -> None:
    if not (isinstance(runs, list | tuple) and runs and all(isinstance(run, Run) for run in runs)):
        raise InputError("run must be a boldflow.Run or a list of them, as from `extract_regions` and `clean`")
    if not isinstance(images, list | tuple) or len(images) != len(runs):
        raise InputError(f"image: with a list of {counted(len(runs), 'run')}, give a list with a scan for each")
    if len(people := dict.fromkeys(run.subject for run in runs)) > 1:
        raise InputError(f"a seed map takes the runs of one subject, but these are of {listed(people)}")
    for run in runs:
        if run.cleaning is None and run.confounds is not None:
            raise InputError(f"{run!r} has confounds that are not yet removed; pass it through `clean` first")
    for name in seeds or [""]:
        if name not in regions_of(runs):
            raise InputError("seed: " + unknown("region", name, regions_of(runs)))


def _weigher(
    runs: Sequence[Run], seeds: list[str], method: str, contrast: Any, options: dict[str, Any]
) -> tuple[Weigher, list[str | None]]:
    """With the conditions, or the contrasts' names, that get a map."""
    if method not in UNITS:
        raise InputError(unknown("method", method, UNITS))
    if (method == "gppi") != (contrast is not None):
        raise InputError("gppi needs a contrast such as 'hard - easy'; correlation maps each condition, and takes none")
    if method == "gppi":
        contrasts = weights_by_name(contrast, names_in(runs), "trial type")
        settings = TaskOptions.checked(options, method)
        return partial(interactions, seeds=seeds, contrasts=contrasts, options=settings), list(contrasts)
    remove_task = MethodOptions.checked(options, method).remove_task
    if remove_task and all(run.events is None for run in runs):
        raise InputError("remove_task needs runs with events")
    conditions = dict.fromkeys(condition for run in runs for condition in condition_masks(run))
    return partial(correlations, seeds=seeds, remove_task=remove_task), list(conditions)


def _for_each(given: Any, runs: Sequence[Run], name: str) -> Sequence[Any]:
    if not isinstance(given, list | tuple):
        return [given] * len(runs)
    if len(given) != len(runs):
        raise InputError(f"{name}: give one for all runs, or a list with one for each of the {len(runs)}")
    return given


def _stream(image: Any, mask: Location | None, smoothing_mm: float, mesh: Any) -> ScanStream:
    if not (isinstance(smoothing_mm, int | float) and 0 <= smoothing_mm <= WIDEST_MM):
        raise InputError(f"smoothing_mm must be a number from 0 to {WIDEST_MM}, got {smoothing_mm!r}")
    return ScanStream(
        _files(image, "image"), os.fspath(mask) if mask else None, smoothing_mm, _files(mesh or [], "mesh")
    )


def _files(given: Any, name: str) -> list[str]:
    if isinstance(given, str | os.PathLike):
        return hemisphere_files(os.fspath(given))
    if not isinstance(given, list | tuple) or not all(isinstance(path, str | os.PathLike) for path in given):
        raise InputError(f"{name} must be the path of a file, got {type(given).__name__}")
    return list(map(os.fspath, given))
