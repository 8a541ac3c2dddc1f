"""Subjects' estimates as the features of a classifier or a prediction."""

import pandas as pd

from boldflow.connectivity.registry import METHODS
from boldflow.core.errors import InputError
from boldflow.core.names import SESSION
from boldflow.io.output import read_table
from boldflow.study.sample import Sample


def feature_matrix(files: dict[str, dict[str, str]], sample: Sample, key: str = "classify") -> pd.DataFrame:
    """A row for each subject; a column for each method and pair: `net` if directed, else `value`."""
    parts = {}
    chosen = {"condition": sample.condition} | ({SESSION: sample.session} if sample.session else {})
    for method, by_subject in files.items():
        column, rows = METHODS[method].effect, {}
        for subject, path in by_subject.items():
            table = read_table(path, [*chosen, "source", "target", column])
            table = table[table[list(chosen)].eq(list(chosen.values())).all(axis=1)].set_index(["source", "target"])[
                column
            ]
            once = table.index.get_level_values(0) < table.index.get_level_values(1)
            rows[subject] = table.reindex(sample.pairs) if sample.pairs else table[once]
        parts[method] = pd.DataFrame(rows).dropna(how="all")
        if parts[method].empty:
            raise InputError(
                f"{key}: {method} has no estimate for the chosen pairs in the condition '{sample.condition}'"
            )
    return pd.concat(parts, names=["method", "source", "target"]).T
