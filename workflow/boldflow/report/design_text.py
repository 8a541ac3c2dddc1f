"""The methods paragraph's sentences on visits, sites, skew, clusters and declared hypotheses."""

import pandas as pd

from boldflow.group.hypotheses import PREDICTION
from boldflow.group.options import CLUSTER_TABLE
from boldflow.report.group_findings import BETWEEN_PEOPLE
from boldflow.report.results import StudyResults
from boldflow.report.visits import models_visits
from boldflow.report.wording import with_and

LOPSIDED = 0.005  # standard errors; more than a table's rounding gives
CORRECTIONS = {
    "fdr": "the false discovery rate (Benjamini and Hochberg 1995)",
    "fwe": "the family-wise error (Holm 1979)",
}


def design_sentences(study: StudyResults) -> list[str]:
    """Each only where its step ran."""
    tables = study.all_levels.values()
    tests = {test for table in tables for test in table.test[table.p.notna()].unique()}
    sentences = _visits(study, tests) + _adjustments(study, tests)
    if any(map(allowed_for_skew, tables)):
        sentences.append(
            "Where the values were evidently skewed, p-values and intervals of tests between people were corrected for "
            "that (after Hall 1992)" + ", except in the mixed model" * models_visits(study.analysis, study.plan) + "."
        )
    return sentences + _clusters(study) + _hypotheses(study)


def allowed_for_skew(table: pd.DataFrame) -> bool:
    """Only that correction moves an interval's centre off its effect."""
    rows = table[table.test.isin(BETWEEN_PEOPLE)]
    return bool(((rows.low + rows.high - 2 * rows.effect).abs() > LOPSIDED * rows.se + 1e-4 * rows.effect.abs()).any())


def _visits(study: StudyResults, tests: set[str]) -> list[str]:
    if not (sessions := study.plan.sessions):
        return []
    estimated = f"Connectivity was estimated for each visit ({with_and(sessions)})."
    if "model" not in tests or not models_visits(study.analysis, study.plan):
        return [estimated, *["Group tests used each person's mean over their visits."] * bool(tests)]
    return [
        estimated,
        "The formula was a mixed model of the visits with a random intercept for each person, fitted by restricted "
        "maximum likelihood, so people who missed a visit were kept. Its standard errors were clustered by person "
        "(CR2; Bell and McCaffrey 2002).",
        *["Its signs were flipped for whole people, and its test of all pairs was by the clearest pair."]
        * bool(study.analysis.permutations),
        *["The other group tests used each person's mean over their visits."] * bool(tests - {"model"}),
    ]


def _adjustments(study: StudyResults, tests: set[str]) -> list[str]:
    options, people, sentences = study.analysis.grouping, study.plan.participants, []
    if options and options.combat and tests & set(BETWEEN_PEOPLE):
        sentences.append(
            f"Before the tests of groups or of a formula, the sites (the column {options.combat}) were harmonised by "
            "ComBat (Johnson et al. 2007), which kept the effects of the model's variables."
        )
    if options and "model" in tests and (nuisance := options.nuisance or (people and people.nuisance)):
        sentences.append(f"The formula's terms with {' or '.join(nuisance)} were adjusted for, and not tested.")
    return sentences


def _clusters(study: StudyResults) -> list[str]:
    if (table := study.tables.get(CLUSTER_TABLE)) is None:
        return []
    thresholds = " or ".join(f"{p:.2g}" for p in table.threshold_p.unique())
    if not thresholds:
        return ["No pair passed the threshold of the network-based statistic (Zalesky et al. 2010)."]
    tested = ", and each cluster's mass was tested against the largest that sign flips gave" * bool(
        table.p.notna().any()
    )
    return [
        f"For the network-based statistic (Zalesky et al. 2010), pairs with p < {thresholds} were joined into "
        f"connected clusters{tested}."
    ]


def _hypotheses(study: StudyResults) -> list[str]:
    if not (declared := study.plan.hypotheses):
        return []
    families = {one.family: one.correction for one in declared.values()}
    count = "One hypothesis was" if len(declared) == 1 else f"{len(declared)} hypotheses were"
    sentences = [
        f"{count} declared{f', in {len(families)} families' * (len(families) > 1)}; all other tests were exploratory."
    ]
    if sided := [f"“{name}”" for name, one in declared.items() if one.side != "both" or one.level == PREDICTION]:
        sentences.append(f"The tests of {with_and(sided)} were one-sided.")
    for correction in dict.fromkeys(families.values()):
        names = [f"“{family}”" for family in families if families[family] == correction]
        where = f"each of the families {with_and(names)}" if len(names) > 1 else f"the family {names[0]}"
        sentences.append(f"Within {where}, {CORRECTIONS[correction]} was held at {study.analysis.alpha:g}.")
    return sentences
