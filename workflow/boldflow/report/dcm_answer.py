"""What the dynamic causal models show, in words."""

import pandas as pd

from boldflow.core.errors import counted, listed
from boldflow.dcm.results import FLAT
from boldflow.report.dcm_findings import DCM, PERMUTATION
from boldflow.report.findings import Finding, by_family
from boldflow.report.group_findings import select
from boldflow.report.wording import Statement, number, with_and

NAMED_EFFECTS = 4


def dcm_answer(findings: list[Finding]) -> list[Statement]:
    comparisons, effects = (select(findings, method=DCM, test=test) for test in ("comparison", "effect"))
    return [*map(comparison_in_words, comparisons), *_effects(effects)]


def comparison_in_words(comparison: Finding) -> Statement:
    first, second, best_in = (comparison.details[key] for key in ("model", "runner_up", "best_in"))
    text = f"its free energy is {number(comparison.effect)} nats above that of {second}"
    text += f", and it is the best in {best_in} of {comparison.n} subjects." if (comparison.n or 0) > 1 else "."
    lead = f"The data favour the model {first}:" if comparison.holds else f"No model clearly wins. For {first},"
    return Statement(lead, text)


def most_probable(effects: list[Finding]) -> list[Finding]:
    return sorted((effect for effect in effects if effect.holds), key=lambda effect: -effect.details["probability"])


def _effects(effects: list[Finding]) -> list[Statement]:
    covariates, average, quiet = [], [], []
    for family, members in by_family(effects).items():
        found = most_probable(members)
        named = (f"{one.details['parameter']} ({'+' * ((one.effect or 0) > 0)}{number(one.effect)})" for one in found)
        text = f"{listed(named, NAMED_EFFECTS)}."
        if not found:
            quiet.append(family.term)
        elif found[0].details["average"]:
            average.append(Statement("On average, the dynamic causal model finds:", text))
        else:
            covariates.append(Statement(f"By the model, {family.term} changes:", text))
    # The average is seldom the question, so it comes after the covariates.
    statements = covariates + _confirmation([effect for effect in effects if PERMUTATION in effect.checks]) + average
    return statements + [Statement("No clear effect in the dynamic causal model:", f"{listed(quiet)}.")] * bool(quiet)


def _confirmation(tested: list[Finding]) -> list[Statement]:
    if not tested:
        return []
    held = [f"{one.family.term} changing {one.details['parameter']}" for one in tested if one.checks[PERMUTATION]]
    effects = counted(len(tested), "effect")
    opening = f"A corrected permutation test confirms {len(held) or 'none'} of the covariates' {effects}"
    if held:
        return [Statement(f"{opening}:", f"{listed(held, NAMED_EFFECTS)}.")]
    return [Statement(f"{opening}.", "The model's probabilities alone often show effects that are not there.")]


def prediction_statements(rows: pd.DataFrame) -> list[Statement]:
    return [
        Statement(
            f"Predicting {term} of left-out subjects", f"gives r = {number(of_term.actual.corr(of_term.estimate))}."
        )
        for term, of_term in rows.groupby("term", sort=False)
    ]


def fit_statements(fits: pd.DataFrame) -> list[Statement]:
    failed = fits.free_energy.isna()
    counts = {
        f"explain under {FLAT:.0%} of the variance": (fits.explained < FLAT).sum(),
        "did not converge": ((fits.converged == 0) & ~failed).sum(),
        "could not be made": failed.sum(),
    }
    parts = [f"{count} {text}" for text, count in counts.items() if count]
    return [Statement(f"Of {counted(len(fits), 'fit')},", f"{with_and(parts)}.")] if parts else []
