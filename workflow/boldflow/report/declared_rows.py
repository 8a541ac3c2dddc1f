"""Which rows of the group's tables a hypothesis is about. Such a test has one verdict on a page: its hypothesis's."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from boldflow.connectivity.registry import METHODS
from boldflow.group.hypotheses import HOLDS
from boldflow.report.group_findings import BETWEEN_PEOPLE

SAME_EFFECT = 1e-5  # the relative difference within which two tests are one


def matches(table: pd.DataFrame, level: str, hypotheses: pd.DataFrame, terms: Mapping[str, str]) -> pd.DataFrame:
    """The labels of the same test in a level's table (`row`) and in the hypotheses' (`declared`).

    `terms` has each hypothesis's term as the level's table spells it. A pair matches in both of its orders.
    """
    keys = ["method", "condition", "source", "target"]
    asked = hypotheses[hypotheses.level == level]
    asked = asked[[*keys, "test", "effect"]].assign(term=asked.hypothesis.map(terms), declared=asked.index)
    asked = pd.concat([asked, asked.rename(columns={"source": "target", "target": "source"})])
    rows = table[[*keys, "test", "effect"]].assign(term=table.groups + table.term, row=table.index)
    both = rows.merge(asked, on=keys, suffixes=("", "_asked"))
    named = (both.test == both.test_asked) & (both.term == both.term_asked)
    # A formula's term may only repeat the comparison of the groups.
    sizes = (both[name].astype(float).abs() for name in ("effect", "effect_asked"))
    repeated = both.test.isin(BETWEEN_PEOPLE) & both.test_asked.isin(BETWEEN_PEOPLE) & (both.test != both.test_asked)
    repeated &= np.isclose(next(sizes), next(sizes), rtol=SAME_EFFECT, atol=0)
    return both.loc[named | repeated, ["row", "declared"]].drop_duplicates()


def exploratory(table: pd.DataFrame, level: str, hypotheses: pd.DataFrame, terms: Mapping[str, str]) -> pd.DataFrame:
    """The other rows, without `q_study`, which would be a second standard of significance."""
    return table.drop(index=matches(table, level, hypotheses, terms).row).assign(q_study=np.nan)


def with_declared_verdicts(pairs: pd.DataFrame, hypotheses: pd.DataFrame) -> pd.DataFrame:
    """For figures of the tests within and between conditions, which draw every pair."""
    asked = hypotheses[~hypotheses.test.isin(BETWEEN_PEOPLE)]
    same = matches(pairs, "pair", asked, dict.fromkeys(asked.hypothesis, ""))
    same = same.join(asked[["p_corrected", "outcome"]], on="declared").sort_values("p_corrected")
    same, pairs = same.drop_duplicates("row").set_index("row"), pairs.copy()
    for label, row in zip(same.index, pairs.loc[same.index].to_dict("records")):
        directed, within = METHODS[row["method"]].directed, row["test"] == "within"
        words = ("higher", "lower") if not within else ("drives", "follows") if directed else ("linked", "linked")
        if same.outcome[label] == HOLDS:
            pairs.loc[label, "verdict"] = words[row["effect"] < 0]
        elif row["verdict"] in words:
            pairs.loc[label, "verdict"] = "none"
    pairs.loc[same.index, "q"] = same.p_corrected
    return pairs
