"""An event of a task."""

from collections.abc import Mapping
from typing import NamedTuple


class Event(NamedTuple):
    onset: float
    duration: float
    trial_type: str
    place: str = "study.events"
    amplitude: float = 1.0
    columns: Mapping[str, float] = {}  # the further numbers in its row, such as a response time
    modulator: bool = False  # it scales another event, and is no trial
