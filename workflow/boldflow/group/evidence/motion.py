"""Could motion explain an arrow? It could, if the arrow is larger in the people who move more."""

import numpy as np
import pandas as pd
from scipy.special import stdtr

from boldflow.core.arrays import Array

LEAST_PEOPLE = 6
ONE_SIDED = 0.05
CLEAR_R = 0.3
LEAST_LEFT = 0.5


def motion_figures(effects: Array, motion: Array) -> pd.DataFrame:
    """A row for each column of (people, arrows). `without_motion` is the effect's share that a line leaves at 0."""
    known = np.isfinite(effects) & np.isfinite(motion)[:, None]
    both = [pd.DataFrame(np.where(known, values, np.nan)) for values in (effects, motion[:, None])]
    (effect, moved), ranks = both, [table.rank() for table in both]
    n = np.where((known.sum(axis=0) >= LEAST_PEOPLE) & (moved.std() > 0), known.sum(axis=0), np.nan)

    def covariance(first: pd.DataFrame, second: pd.DataFrame) -> pd.Series:
        return ((first - first.mean()) * (second - second.mean())).sum() / n

    r = covariance(*ranks) / np.sqrt(covariance(ranks[0], ranks[0]) * covariance(ranks[1], ranks[1]))
    slope = covariance(effect, moved) / covariance(moved, moved)
    return pd.DataFrame(
        {
            "motion_r": r,
            "motion_p": stdtr(n - 2, -r * np.sqrt((n - 2) / np.maximum(1 - r**2, 1e-12))),
            "without_motion": 1 - slope * moved.mean() / effect.mean(),
        }
    )


def follows_motion(figures: pd.DataFrame) -> pd.Series:
    """In a large study a slight relation is significant, so it must also be of some size."""
    return (figures.motion_p <= ONE_SIDED) & ((figures.motion_r >= CLEAR_R) | (figures.without_motion < LEAST_LEFT))
