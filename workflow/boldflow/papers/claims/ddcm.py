"""The DDCM paper's claims that DDCM and directed information agree."""

from collections.abc import Iterator

import pandas as pd

from boldflow.papers.claims.rule import Context, Outcome, among, claim
from boldflow.papers.pair_rows import STUDY
from boldflow.papers.simulations import BOLD, EXACT, STATES

for _stage, _text in (
    (STATES, "on the hidden states (proposition 1)"),
    (BOLD, "after the haemodynamics (proposition 2)"),
):

    @claim(
        "ddcm_vs_di",
        f"DI ranks directions as |A21| and |A12| do, {_text}",
        "always",
        "the signs agree in at least 90% of the draws whose couplings differ by 0.1 or more, at the highest ratio",
        reading=EXACT,
    )
    def _proposition(table: pd.DataFrame, context: Context, stage: str = _stage) -> Iterator[Outcome]:
        if "truth" in table:
            clear = table[(table.stage == stage) & (table.truth.abs() >= CLEAR_DIFFERENCE) & (table.method != "ddcm")]
            for (scenario, reading), rows in clear.groupby(["scenario", "reading"], sort=False):
                agree = (rows.net * rows.truth > 0)[rows.snr_db == rows.snr_db.max()]
                words = f"agree in {agree.mean():.0%} of {len(agree)} draws"
                yield Outcome(reading, words, agree.mean() >= AGREEMENT, scenario, draws=among(agree))


CLEAR_DIFFERENCE, AGREEMENT = 0.1, 0.9  # as the rule of the proposition states them


@claim(
    "ddcm_vs_di",
    "DDCM and DI agree on direction in scans",
    "agree",
    "outside rest, their medians over subjects have the same sign in every pair",
)
def _agreement(table: pd.DataFrame, context: Context) -> Iterator[Outcome]:
    if "ddcm_net" in table:
        fitted = table[(table.stage == STUDY) & (table.method != "ddcm")].dropna(subset=["net", "ddcm_net"])
        for reading, rows in fitted[fitted.condition != "rest"].groupby("reading", sort=False):
            agree = rows.groupby(["condition", "pair"])[["net", "ddcm_net"]].median().prod(axis=1) > 0
            each = (rows.net * rows.ddcm_net > 0).mean()
            words = f"agree in {agree.sum()} of {len(agree)} pairs, and in {each:.0%} of the subjects' own"
            yield Outcome(reading, words, agree.all(), figures={"single subjects agree in {:.0%}": each})
