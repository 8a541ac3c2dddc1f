"""What the predictions of scores show: as findings, in words, and in the methods paragraph."""

import pandas as pd

from boldflow.core.errors import counted
from boldflow.decoding.validation import FOLDS
from boldflow.group.hypotheses import PREDICTION
from boldflow.report.findings import DECLARED, Family, Finding
from boldflow.report.group_findings import select
from boldflow.report.wording import Statement, fixed, plain, with_and
from boldflow.study.config.analysis import Analysis
from boldflow.study.config.decoding import Decoding
from boldflow.study.plan import Plan


def prediction_findings(table: pd.DataFrame, alpha: float) -> list[Finding]:
    """A study's named predictions are one family."""
    family = Family(method=PREDICTION, test="correlation", size=len(table), tested=len(table))
    return [
        Finding(
            hypothesis=f"{row['method']} predicts {row['score_column']} ({row['name']})",
            holds=bool(row["q"] <= alpha and row["effect"] > 0),
            family=family,
            n=int(row["n"]),
            effect=plain(row["effect"]),
            low=plain(row["low"]),
            high=plain(row["high"]),
            unit="r",
            p=plain(row["p"]),
            p_corrected=plain(row["q"]),
            details={key: row[key] for key in ("name", "method", "score_column", "validation")},
        )
        for row in table.to_dict("records")
    ]


def prediction_answer(findings: list[Finding]) -> list[Statement]:
    statements = []
    for one in (one for one in select(findings, method=PREDICTION) if one.status != DECLARED):
        assert one.n and one.effect is not None and one.low is not None and one.high is not None
        name, method, score = (one.details[key] for key in ("name", "method", "score_column"))
        corrected = f", q = {one.p_corrected:.2g}" * (one.family.size > 1)
        text = (
            f"{score} is {'' if one.holds else 'not shown to be '}predicted by {method} in "
            f"{counted(one.n, 'held-out subject')} (r = {fixed(one.effect)}, {fixed(one.low)} to {fixed(one.high)}; "
            f"permutation p = {one.p:.2g}{corrected})."
        )
        statements.append(Statement(f"The prediction {name}:", text))
    return statements


def prediction_sentences(analysis: Analysis, plan: Plan) -> list[str]:
    sentences = []
    for name, sample in plan.predicted.items():
        options = analysis.predict[name]
        rows = with_and([f"{column} {' or '.join(values)}" for column, values in options.where.items()] or [""])
        sentences += [
            f"The score {options.score}{f' ({rows})' * bool(rows)} was predicted from "
            f"{with_and(options.features)}{f' at session {sample.session}' * bool(sample.session)} by ridge "
            f"regression, scored by {held_out_in_words(options) or f'{FOLDS} folds'}, and tested against "
            f"{options.permutations:,} permutations of the score.",
            *adjustment_sentences(options, "the features and the score"),
        ]
    closing = (
        "Features were standardised, and the penalty was chosen by leave-one-out, within each training fold. The "
        "reported r correlates the score with the features' part of the prediction, given any sites and confounds."
    )
    return sentences + [closing] * bool(sentences)


def held_out_in_words(options: Decoding) -> str:
    """Empty for ordinary cross-validation."""
    cohort = ", ".join(f"{column} {' or '.join(values)}" for column, values in options.test_cohort.items())
    return f"a separate test cohort ({cohort})" if cohort else "leaving out each site" * options.leave_site_out


def adjustment_sentences(options: Decoding, adjusted: str) -> list[str]:
    if not (removed := [*options.confounds, *filter(None, [options.sites])]):
        return []
    combat = "sites were harmonised by ComBat (Johnson et al. 2007; Fortin et al. 2018), and " * options.combat
    within = "; permutations stayed within sites" * bool(options.sites)
    return [
        f"Within each training fold, {combat}the effects of {with_and(removed)} were removed from {adjusted}{within}."
    ]
