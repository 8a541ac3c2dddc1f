"""The papers' claims: as findings, and counted."""

from collections import Counter

import pandas as pd

from boldflow.core.errors import counted
from boldflow.report.findings import Family, Finding
from boldflow.report.wording import plain

CLAIMS = "claims"


def verdict_of(outcome: str) -> str:
    return outcome.split()[0]


def claim_findings(table: pd.DataFrame) -> list[Finding]:
    """For each claim, the row that decides it."""
    deciding = table[table.counts == 1]
    tested = sum(verdict_of(outcome) != "untestable" for outcome in deciding.outcome)
    family = Family(method=CLAIMS, test="claim", size=len(deciding), tested=tested)
    return [
        Finding(
            hypothesis=row.claim,
            holds=verdict_of(row.outcome) == "holds",
            family=family,
            effect=plain(row.share),
            low=plain(row.low),
            high=plain(row.high),
            unit="share of draws",
            details={"figure": row.figure, "verdict": verdict_of(row.outcome)},
        )
        for row in deciding.itertuples()
    ]


def tally(claims: list[Finding]) -> list[str]:
    counts = Counter(claim.details["verdict"] for claim in claims)
    sentences = [
        f"Of the papers' {counted(len(claims), 'claim')}, {counts['holds']} hold, {counts['fails']} fail, and "
        f"{counts['untestable']} need real scans."
    ]
    if any(claim.details["figure"] == "di_kt_controls" and claim.details["verdict"] == "fails" for claim in claims):
        sentences.append(
            "To reproduce is not to follow: the published estimator's γ fails on series whose driver is known."
        )
    return sentences
