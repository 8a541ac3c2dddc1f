"""The tables that the public plots take, brought to one shape."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from boldflow.connectivity.registry import METHODS, method_facts
from boldflow.core.errors import InputError, listed, unknown

Chosen = str | Sequence[str] | None
CHANGED = ["higher", "lower"]
TASK_MODELS = [name for name, facts in METHODS.items() if facts.models_task]


def checked(table: Any, *columns: str) -> pd.DataFrame:
    """With a `condition`, which is empty for a table of `boldflow.estimate`."""
    if not isinstance(table, pd.DataFrame):
        raise InputError(f"expected a DataFrame of estimates or group tests, got {type(table).__name__}")
    if lacking := [name for name in ("method", "source", "target", *columns) if name not in table]:
        raise InputError(f"the table lacks the column {listed(lacking)}; see docs/outputs.md")
    if "test" in table:  # of each method the tests against zero, unless other rows were picked
        models = table.method.isin(TASK_MODELS)
        within, changes = table.test == "within", models & (table.test == "conditions")
        table = table[within | changes | (models & (not changes.any())) | (~models & (not within.any()))]
    return table.assign(condition=table.condition.fillna("") if "condition" in table else "")


def with_effect(table: pd.DataFrame) -> pd.DataFrame:
    """For estimates: `effect` is `net`, or `value` for an undirected method."""
    parts = []
    for method, rows in table.groupby("method", sort=False):
        if (column := method_facts(method).effect) not in rows:
            raise InputError(f"the table lacks the column {column}; see docs/outputs.md")
        parts.append(rows.assign(effect=rows[column]))
    return pd.concat(parts) if parts else table.assign(effect=0.0)


def both_orders_as_one(table: pd.DataFrame) -> pd.DataFrame:
    """For one method's estimates: each row gets the mean `effect` of its pair's orders, and a change in either."""
    keys = [name for name in ("subject", "session", "condition") if name in table]
    ends = np.sort(table[["source", "target"]].to_numpy(dtype=str), axis=1)
    rows = table.reset_index(drop=True)
    rows = rows.assign(change=rows.verdict.astype(object).where(rows.verdict.isin(CHANGED)))
    pairs = rows.groupby([*keys, *map(pd.Series, ends.T)], sort=False, dropna=False)
    change = pairs.change.transform("first")
    verdict = change.where(change.notna(), rows.verdict.astype(object))
    return rows.assign(effect=pairs.effect.transform("mean"), verdict=verdict).drop(columns="change")


def pair_rows(table: Any) -> pd.DataFrame:
    """One row for each method, condition and pair. Several subjects give their mean, and no verdict."""
    table = checked(table, "verdict")
    table = table if "effect" in table else with_effect(table)
    keys = ["method", "condition", "source", "target"]
    if not table.duplicated(keys).any():
        return table
    if "subject" not in table:
        raise InputError("the table has several rows for a pair; pick the rows of one test")
    return table.groupby(keys, sort=False).effect.mean().reset_index().assign(verdict="")


def chosen(asked: Chosen, table: pd.DataFrame, column: str) -> list[Any]:
    """What was asked for, or else all that the table has."""
    present = list(table[column].unique())
    names = present if asked is None else [asked] if isinstance(asked, str) else list(asked)
    if not names:
        raise InputError("the table has no rows to draw")
    if present and not set(names) & set(present):
        raise InputError(unknown(column, names[0], present))
    return names


def regions_of(table: pd.DataFrame) -> list[Any]:
    return list(dict.fromkeys([*table.source, *table.target]))
