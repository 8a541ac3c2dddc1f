"""The group's seed map: a two-sided t-test of each voxel, with the family-wise error held by flipping signs."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from boldflow.activation.group_maps import common_values, largest_t_test
from boldflow.core.arrays import Array
from boldflow.io.maps import Grid, MapFiles
from boldflow.seeds.options import least_subjects


class GroupSeedMap(NamedTuple):
    mean: Array
    t: Array
    p: Array  # corrected; 1 where nothing was tested
    threshold: float  # the |t| that a voxel must exceed; NaN if there was no test
    grid: Grid


def group_seed_map(paths: Sequence[MapFiles], flips: int, alpha: float, rng: np.random.Generator) -> GroupSeedMap:
    """Over the voxels that all subjects have. With too few subjects there is only the mean."""
    maps, common, grid = common_values(paths)
    mean, t, p, threshold = np.zeros(grid.size), np.zeros(grid.size), np.ones(grid.size), np.nan
    mean[common] = maps.mean(axis=0)
    if len(maps) >= least_subjects(alpha) and common.any():
        t[common], p[common], largest = largest_t_test(maps, flips, rng, two_sided=True)
        allowed = int(alpha * (flips + 1) + 1e-9)  # as large as a voxel that passes, itself included
        threshold = float(np.sort(largest)[-allowed]) if allowed else np.inf
    return GroupSeedMap(mean, t, p, threshold, grid)
