"""Tables in HDF5, at a tenth of their size as text. Numbers keep the nine digits that our text has."""

from collections.abc import Iterable
from pathlib import Path

import h5py
import numpy as np
import pandas as pd

from boldflow.core.arrays import Array

_DROPPED_BITS = 20  # of 52, which leaves 9.6 digits
CHUNK_VALUES = 2**17


def _rounded(values: Array) -> Array:
    """Zeros at the end of each number compress to nothing."""
    bits = (values.view(np.uint64) + np.uint64(1 << (_DROPPED_BITS - 1))) >> np.uint64(_DROPPED_BITS)
    return np.where(np.isfinite(values), (bits << np.uint64(_DROPPED_BITS)).view(float), values)


def write_compact(table: pd.DataFrame, path: Path) -> None:
    """A dataset for each column. One of text holds codes, counted from 0, into its dataset under `levels`."""
    with h5py.File(path, "w", track_order=True) as file:
        file.attrs["columns"] = list(table.columns)
        for name, column in table.infer_objects().items():
            if column.dtype.kind in "fiub":
                values = _rounded(column.to_numpy(copy=True)) if column.dtype.kind == "f" else column.to_numpy()
            else:
                values, levels = pd.factorize(column.fillna("").astype(str))
                file.create_dataset(f"levels/{name}", data=list(levels), dtype=h5py.string_dtype(), track_times=False)
            chunks = (min(len(values), CHUNK_VALUES),) if len(values) else None
            packing = {"chunks": chunks, "compression": "gzip", "shuffle": True, "fletcher32": True} if chunks else {}
            file.create_dataset(str(name), data=values, track_times=False, **packing)


def read_compact(path: Path, columns: Iterable[str] | None = None) -> pd.DataFrame:
    with h5py.File(path, "r") as file:
        wanted = set(file.attrs["columns"] if columns is None else columns)
        stored = {name: file[name][()] for name in file.attrs["columns"] if name in wanted}
        for name in wanted & set(file.get("levels", ())):
            stored[name] = pd.Series(file["levels"][name].asstr()[()], dtype=str).array.take(stored[name])
    return pd.DataFrame(stored)
