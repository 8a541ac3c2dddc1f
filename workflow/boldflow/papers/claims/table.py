"""tables/claims.tsv: every claim whose figure was made, with its outcome, and the one row that decides it."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd
from scipy.stats import binomtest

from boldflow.papers.claims import activation, ddcm, patients, scans, simulations  # noqa: F401  (they fill CLAIMS)
from boldflow.papers.claims.rule import CLAIMS, Claim, Context, Outcome
from boldflow.papers.pair_rows import PRINTED

COLUMNS = [
    *("figure", "claim", "published", "measured", "data", "outcome", "reading", "rule"),
    *("counts", "share", "low", "high", "draws", "ceiling"),
]
SYNTHETIC_ONLY = " on a synthetic cohort; not tried on real brains"
UNTESTABLE = "untestable"
Row = dict[str, Any]


def claims_table(
    tables: dict[str, pd.DataFrame], contexts: dict[str, Context], cohorts: Sequence[pd.DataFrame] = ()
) -> pd.DataFrame:
    """By figure: its table, and what it was drawn from (`data`, `synthetic`, and what its rules ask for).

    `cohorts` are the tables of `papers.cohorts.many_cohorts`.
    """
    rows = []
    order = list(dict.fromkeys([*tables, *(claim.figure for claim in CLAIMS)]))
    for claim in sorted(CLAIMS, key=lambda claim: order.index(claim.figure)):
        table, context = tables.get(claim.figure, pd.DataFrame()), contexts.get(claim.figure, {})
        once = list(_on_one_table(claim, table, context)) if len(table) else []
        repeated = [row for cohort in cohorts for row in _over_cohorts(claim, cohort[cohort.figure == claim.figure])]
        # Real scans come before synthetic cohorts, and many of those before one.
        trials = once + repeated if not context.get("synthetic", True) else repeated + once
        if trials:
            readings = [claim.reading or context.get("reading", PRINTED), trials[0]["reading"]]
            fitting = next(found for name in readings if (found := [row for row in trials if row["reading"] == name]))
            deciding = next((row for row in fitting if row["outcome"] != UNTESTABLE), fitting[0])
            about = {"figure": claim.figure, "claim": claim.claim, "published": claim.published, "rule": claim.rule}
            rows += [
                about | row | {"counts": int(row is deciding)}
                for row in sorted(trials, key=lambda r: r is not deciding)
            ]
    return pd.DataFrame(rows, columns=COLUMNS)


def _on_one_table(claim: Claim, table: pd.DataFrame, context: Context) -> Iterator[Row]:
    for found in claim.decide(table, context):
        if found.scenario or context["claims"]:
            on_cohort = not found.scenario and context["synthetic"]
            data = f"synthetic: {found.scenario}" if found.scenario else context["data"]
            beyond = found.beyond or claim.needs_real_scans * on_cohort
            yield _row(found.reading, found.measured, data, found.holds, beyond, on_cohort) | _share(found.draws)


def _over_cohorts(claim: Claim, table: pd.DataFrame) -> Iterator[Row]:
    found: dict[str, list[Outcome]] = defaultdict(list)
    for _, of_draw in table.dropna(axis=1, how="all").groupby("draw") if len(table) else ():
        for outcome in claim.decide(
            of_draw.drop(columns=["draw", "kind"]), {"reference": "control", "synthetic": True}
        ):
            found[outcome.reading].append(outcome)
    for reading, outcomes in found.items():
        share = _share((sum(bool(outcome.holds) for outcome in outcomes), len(outcomes)))
        means = pd.DataFrame([outcome.figures for outcome in outcomes]).mean()
        measured = f"met in {share['share']:.0%} of {len(outcomes)} cohorts ({share['low']:.0%} to {share['high']:.0%})"
        measured += "".join(f"; {name.format(mean)}" for name, mean in means.items())  # type: ignore[attr-defined]
        beyond, data = outcomes[0].beyond or claim.needs_real_scans, f"synthetic: {table.scenario.iloc[0]}"
        ceiling = table.ceiling.iloc[0] if "ceiling" in table and claim.figure == "classifiers" else np.nan
        measured += f"; the ceiling is {ceiling:.0%}" * bool(np.isfinite(ceiling))
        yield (
            _row(reading, measured, data, share["share"] > claim.least_share, beyond, True)
            | share
            | {"ceiling": ceiling}
        )


def _row(reading: str, measured: str, data: str, holds: bool, beyond: str, on_cohort: bool) -> Row:
    outcome = UNTESTABLE if beyond else ("holds" if holds else "fails") + SYNTHETIC_ONLY * on_cohort
    return {
        "reading": reading,
        "measured": measured + f"; but {beyond}" * bool(beyond),
        "data": data,
        "outcome": outcome,
    }


def _share(draws: tuple[int, int] | None) -> Row:
    """With Wilson's 95% interval."""
    if not draws:
        return {}
    low, high = binomtest(*draws).proportion_ci(method="wilson")
    return {"share": draws[0] / draws[1], "low": low, "high": high, "draws": draws[1]}
