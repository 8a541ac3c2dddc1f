"""Synthetic cohorts from series to the group's verdict, for the cases in which a wrong finding is easily made."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from boldflow.connectivity.estimation import estimate
from boldflow.core.arrays import Array
from boldflow.group.table import group_test
from boldflow.signal.cleaning import clean
from boldflow.simulate.bold_pairs import TR, event_copies, shared_input
from boldflow.simulate.design import REST_BAND

Draw = Callable[[np.random.Generator], Any]
_OPTIONS: dict[str, dict[str, Any]] = {"di": {"surrogates": 19}}  # a group test uses `net`, which no surrogate changes
SHARED = 1.5  # the SD of the common input, over that of the private ones
CENSORED = 0.15  # a share of the volumes


def _filtered(rng: np.random.Generator) -> pd.DataFrame:
    return clean(shared_input(rng, SHARED, 1.0), TR, band_pass=REST_BAND)


def _censored(rng: np.random.Generator) -> Array:
    return np.where(rng.random((200, 1)) < CENSORED, np.nan, shared_input(rng, SHARED, 1.0))


def _late(shared: float, **options: Any) -> Draw:
    return partial(shared_input, shared=shared, delay=1.0, **options)


# In each, the second region's response is 1 s late in both conditions.
NO_CHANGE: dict[str, dict[str, Draw]] = {
    "a shared input that is stronger in the task": {"task": _late(1.5), "rest": _late(0.7)},
    "shared blocks in the task": {"task": _late(1.0, blocks=3), "rest": _late(1.0)},
    "only rest is band-passed": {"task": _late(1.5), "rest": _filtered},
    "15% of rest is censored": {"task": _late(1.5), "rest": _censored},
    "a shared input in the task only": {"task": _late(1.5), "rest": _late(0.0)},
}
CHANGE: dict[str, dict[str, Draw]] = {
    "the task switches on a link with a lag of 0.8 s": {"task": _late(1.0, link=0.8), "rest": _late(1.0)},
    "the same, with a weaker shared input": {"task": _late(0.7, link=0.8), "rest": _late(0.7)},
}
EVENTS: dict[str, Draw] = {"task": lambda rng: [event_copies(rng) for _ in range(3)]}


def unequal_shapes(shape: str) -> dict[str, Draw]:
    """No link and no delay. The task's blocks move the shared power to slower frequencies."""
    return {
        "task": partial(shared_input, shared=SHARED, blocks=3, shape=shape),
        "rest": partial(shared_input, shared=SHARED, shape=shape),
    }


def cohort_row(conditions: Mapping[str, Draw], method: str, subjects: int, rng: np.random.Generator) -> pd.Series:
    """The group's row from the first region to the second: the change between conditions, if there are two."""
    tables = [
        estimate(draw(rng), method, TR, **_OPTIONS.get(method, {})).assign(subject=subject, condition=condition)
        for subject in range(subjects)
        for condition, draw in conditions.items()
    ]
    return group_test(pd.concat(tables), permutations=0).query("source == 'region1'").iloc[-1]


def found_in(conditions: Mapping[str, Draw], method: str, subjects: int, cohorts: int, seed: int = 0) -> float:
    """The share of cohorts with an arrow, or a change."""
    rng = np.random.default_rng(seed)
    verdicts = [cohort_row(conditions, method, subjects, rng).verdict for _ in range(cohorts)]
    return float(np.isin(verdicts, ["drives", "follows", "higher", "lower"]).mean())
