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
    if table.columns.has_duplicates:
        raise InputError(f"events: two columns have the name '{table.columns[table.columns.duplicated()][0]}'")
    timing = as_numbers(table[["onset", "duration"]])
    if (bad := ~np.isfinite(timing).all(axis=1) | (timing[:, 1] < 0)).any():
        raise InputError(f"events: row {listed(table.index[bad])} needs an onset, and a duration from 0 up")
    return table


def events_in(table: pd.DataFrame | None) -> list[Event]:
    """An event without an amplitude has the amplitude 1."""
    if table is None:
        return []
    columns = {str(name): column for name, column in table.items()}
    kinds, given = columns.pop("trial_type").tolist(), columns.pop(AMPLITUDE, None)
    onsets, durations = (columns.pop(name).astype(float).tolist() for name in ("onset", "duration"))
    heights = np.ones(len(kinds)) if given is None else as_numbers(given.to_frame())[:, 0]
    further = {
        name: column.to_numpy(dtype=float, na_value=np.nan).tolist()
        for name, column in columns.items()
        if column.dtype.kind in "biuf"
    }
    rows = zip(onsets, durations, kinds, np.where(np.isfinite(heights), heights, 1.0).tolist())
    return [
        Event(onset, duration, str(kind), "events", height, {name: values[row] for name, values in further.items()})
        for row, (onset, duration, kind, height) in enumerate(rows)
    ]


def events_table(events: Sequence[Event]) -> pd.DataFrame:
    rows = [(event.onset, event.duration, event.trial_type, event.amplitude) for event in events]
    table = pd.DataFrame(rows, columns=[*COLUMNS, AMPLITUDE])
    table = table if (table[AMPLITUDE] != 1).any() else table[COLUMNS]
    further = pd.DataFrame([dict(event.columns) for event in events], index=table.index, dtype=float)
    return table.join(further.drop(columns=[*COLUMNS, AMPLITUDE], errors="ignore"))
