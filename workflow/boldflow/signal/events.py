"""Events as users hold them: a table with BIDS's columns."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from boldflow.core.errors import InputError, listed
from boldflow.core.events import Event
from boldflow.signal.tables import as_numbers

COLUMNS = ["onset", "duration", "trial_type"]
AMPLITUDE = "modulation"  # nilearn's name for it


def checked_events(table: Any) -> pd.DataFrame:
    if not isinstance(table, pd.DataFrame) or not set(COLUMNS) <= set(table):
        raise InputError("events must be a DataFrame with the columns onset, duration and trial_type")
    timing = as_numbers(table[["onset", "duration"]])
    if (bad := ~np.isfinite(timing).all(axis=1) | (timing[:, 1] < 0)).any():
        raise InputError(f"events: row {listed(table.index[bad])} needs an onset, and a duration from 0 up")
    return table


def events_in(table: pd.DataFrame | None) -> list[Event]:
    """An event without an amplitude has the amplitude 1."""
    if table is None:
        return []
    numbers = as_numbers(table.reindex(columns=["onset", "duration", AMPLITUDE]))
    further = table.drop(columns=[*COLUMNS, AMPLITUDE], errors="ignore").select_dtypes(["number", "bool"])
    names = list(map(str, further.columns))
    return [
        Event(onset, duration, str(kind), "events", amplitude if np.isfinite(amplitude) else 1.0, dict(zip(names, row)))
        for (onset, duration, amplitude), kind, row in zip(
            numbers.tolist(), table.trial_type, as_numbers(further).tolist()
        )
    ]


def events_table(events: Sequence[Event]) -> pd.DataFrame:
    rows = [(event.onset, event.duration, event.trial_type, event.amplitude) for event in events]
    table = pd.DataFrame(rows, columns=[*COLUMNS, AMPLITUDE])
    table = table if (table[AMPLITUDE] != 1).any() else table[COLUMNS]
    further = pd.DataFrame([dict(event.columns) for event in events], index=table.index, dtype=float)
    return table.join(further.drop(columns=[*COLUMNS, AMPLITUDE], errors="ignore"))
