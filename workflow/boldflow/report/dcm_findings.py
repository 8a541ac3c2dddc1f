"""Findings from the tables of the dynamic causal models."""

from typing import Any

import pandas as pd
from scipy.special import ndtri

from boldflow.dcm.results import CLEAR, CONFIRMED, leading_effects
from boldflow.report.findings import Family, Finding
from boldflow.report.wording import plain

DCM, PERMUTATION = "dcm", "permutation"
DECISIVE = 3.0  # nats: odds of 20 to 1
INTERVAL = 0.9


def best_model(models: pd.DataFrame, fits: pd.DataFrame) -> str:
    return models.sort_values("below_best", kind="stable").model.iloc[0] if len(models) else fits.model.iloc[0]


def dcm_findings(models: pd.DataFrame, group: pd.DataFrame, best: str) -> list[Finding]:
    """The comparison of the models, then each term's effects in the best one."""
    findings = [_comparison(models.sort_values("below_best", kind="stable"))] if len(models) > 1 else []
    group = group[group.model == best]
    leading = list(leading_effects(group).index[:1])
    for term, rows in group.groupby("term", sort=False):
        family = Family(method=DCM, test="effect", term=term, size=len(rows), tested=len(rows))
        clear = rows[rows.probability > CLEAR]
        for row in (clear if len(clear) else rows.nlargest(1, "probability")).itertuples():
            details = {"model": best, "average": term == group.term.iloc[0], "leading": row.Index in leading}
            findings.append(_effect(row, family, details))
    return findings


def _comparison(models: pd.DataFrame) -> Finding:
    (first, second), gap = models.model.iloc[:2], models.below_best.iloc[1]
    return Finding(
        hypothesis=f"the model {first} explains the data best",
        holds=bool(gap >= DECISIVE and models.share.iloc[0] >= models.share.max()),
        family=Family(method=DCM, test="comparison", size=len(models), tested=len(models)),
        n=int(models.best_in.sum()),
        effect=plain(gap),
        unit="nats",
        details={"model": first, "runner_up": second, "best_in": int(models.best_in.iloc[0])},
    )


def _effect(row: Any, family: Family, details: dict[str, Any]) -> Finding:
    link = f"{row.target}'s self-inhibition" if row.source == row.target else f"{row.source} → {row.target}"
    parameter = {"A": link, "B": f"{row.input} on {link}", "C": f"{row.input} driving {row.target}"}[row.kind]
    named = "the effect of " * (row.kind == "B") + parameter
    margin, holds = ndtri((1 + INTERVAL) / 2) * row.sd, bool(row.probability > CLEAR)
    return Finding(
        hypothesis=f"{named} is not zero on average" if details["average"] else f"{row.term} changes {named}",
        holds=holds,
        family=family,
        source=row.source,
        target=row.target,
        effect=plain(row.mean),
        low=plain(row.mean - margin),
        high=plain(row.mean + margin),
        unit="Hz / 16" if row.kind == "C" else "log factor" if row.source == row.target else "Hz",
        p=plain(row.p_perm),
        p_corrected=plain(row.p_fwe),
        checks={PERMUTATION: bool(row.p_fwe <= CONFIRMED)} if holds and pd.notna(row.p_fwe) else {},
        details=details | {"parameter": parameter, "sd": plain(row.sd), "probability": plain(row.probability)},
    )
