"""Rows of the group's tables, as the page orders and marks them."""

import pandas as pd

from boldflow.connectivity.registry import METHODS

ARROWS = {"drives": "→", "follows": "←", "linked": "linked", "none": "·", "untestable": "n/a"}


def in_order(rows: pd.DataFrame) -> pd.DataFrame:
    return rows.assign(size=-rows.effect.abs()).sort_values(["p", "size"], kind="stable")


def once(rows: pd.DataFrame) -> pd.DataFrame:
    """Each pair in one direction only: the one with the positive effect, where the mirror row has the opposite."""
    directed = (
        rows.method.isin([name for name, method in METHODS.items() if method.directed])
        & rows.se.notna().where(rows.p.notna(), True)
        & (rows.effect.abs() > 0)
    )
    return rows[(directed & (rows.effect > 0)) | (~directed & (rows.source <= rows.target))]


def without_relative(rows: pd.DataFrame) -> pd.DataFrame:
    """A condition's distance from the mean of all subjects and conditions is no finding."""
    relative = [name for name, method in METHODS.items() if method.needs_reference]
    return rows[(rows.test != "within") | ~rows.method.isin(relative)]


def distinct(rows: pd.DataFrame, level: str) -> pd.DataFrame:
    return once(rows) if level in ("pair", "network") else rows
