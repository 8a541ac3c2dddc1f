"""Conditions: a task, a task in one session, or a part of a run that is cut from its events."""

import re

import numpy as np

from boldflow.core.arrays import Array
from boldflow.core.events import Event
from boldflow.core.names import ONLY_CONDITION
from boldflow.signal.task import trial_types, volumes_during
from boldflow.study.config.data import Part, Split


def condition_name(task: str, session: str) -> str:
    """With a session only where sessions are compared."""
    return " ".join(filter(None, [task, session and f"session {session}"])) or ONLY_CONDITION


def task_and_session(condition: str) -> tuple[str, str]:
    """Format 1 stored the condition's name alone."""
    task, session = re.fullmatch(r"(.*?)(?:(?:^| )session (.+))?", condition, re.DOTALL).groups("")  # type: ignore[union-attr]
    return "" if task == ONLY_CONDITION else task, session


def parts(split: Split | None, events: list[Event]) -> dict[str, Part]:
    if split is None or not events:
        return {}
    return split.conditions or {kind: Part(during=[kind]) for kind in trial_types(events)}


def volumes_of(part: Part, split: Split, events: list[Event], volumes: int, tr: float) -> Array:
    during, unless = (volumes_during(events, kinds, volumes, tr, split.delay) for kinds in (part.during, part.unless))
    return during & ~unless


def condition_masks(whole: str, split: Split | None, events: list[Event], volumes: int, tr: float) -> dict[str, Array]:
    """The volumes of each condition of one run. `whole` names the uncut run."""
    cut = parts(split, events)
    masks = {whole: np.ones(volumes, dtype=bool)} if not cut or (split and split.whole) else {}
    return masks | {name: volumes_of(part, split, events, volumes, tr) for name, part in cut.items() if split}
