"""A task's design as a code for each volume."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np

from boldflow.core.errors import InputError, listed
from boldflow.core.events import Event
from boldflow.io.grid import TableFormat
from boldflow.io.timeseries import load_table


def read_volume_codes(
    path: Path, form: TableFormat, names: Mapping[int, str], volumes: int, tr: float, row: int | None
) -> list[Event]:
    """An event for each stretch of a named code. `row`, counted from 1, picks from a matrix."""
    codes = load_table(path, TableFormat(encoding=form.encoding, decimal=form.decimal))[0].values
    codes = codes if codes.shape[1] == volumes else codes.T
    if codes.shape[1] != volumes:
        raise InputError(f"{path}: holds {codes.shape[1]} × {codes.shape[0]} codes, but the run has {volumes} volumes")
    if len(codes) > 1 and not 1 <= (row or 0) <= len(codes):
        wanted = f"none for the cell {row}" if row else "only `study.cells` could say which is this run's"
        raise InputError(f"{path}: holds {len(codes)} lists of codes, and {wanted}")
    chosen = codes[row - 1 if row and len(codes) > 1 else 0]
    if len(unfit := np.flatnonzero(~np.isfinite(chosen) | (chosen != np.round(chosen)))):
        raise InputError(f"{path}: the code of volume {unfit[0] + 1} is {chosen[unfit[0]]:g}, which is no whole number")
    if not set(names) & set(chosen.tolist()):
        raise InputError(
            f"{path}: has the codes {listed(f'{c:g}' for c in np.unique(chosen))}, and `volume_codes` names none"
        )
    edges = [0, *(np.flatnonzero(np.diff(chosen)) + 1).tolist(), volumes]
    return [
        Event(start * tr, (stop - start) * tr, names[code], f"{path}, volume {start + 1}")
        for start, stop in zip(edges, edges[1:])
        if (code := int(chosen[start])) in names
    ]
