"""The questions that are asked of one method, each answered by a family of tests that are corrected together."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import combinations
from typing import Any, NamedTuple

import pandas as pd

from boldflow.core.arrays import Array
from boldflow.core.contrasts import Weights, weights_by_name
from boldflow.core.errors import InputError, listed, unknown
from boldflow.core.names import ONLY_CONDITION
from boldflow.group.clusters import each_cluster
from boldflow.group.design import CONDITION, Design, mean_design
from boldflow.group.estimates import SubjectEstimates
from boldflow.group.inference import each_unit, whole_brain
from boldflow.group.levels import CLUSTER, Units
from boldflow.group.options import Groups
from boldflow.group.verdicts import SELDOM, UNCALIBRATED, judge, judge_pairs, mean_value

FLOWS = ["outflow", "inflow"]
RELATIVE = "relative to the mean of all subjects and conditions"


class Question(NamedTuple):
    test: str
    name: str  # of the condition or contrast
    conditions: Weights
    design: Design
    suffix: str = ""  # of each term


def contrasts_of(
    estimates: SubjectEstimates, comparisons: Iterable[Sequence[str]] | None, contrasts: Any
) -> dict[str, Weights]:
    """By name. Without either argument, each two conditions are compared."""
    if estimates.facts.models_task:
        return {}
    by_default = combinations(estimates.conditions, 2) if contrasts is None else []
    compared = {}
    for pair in by_default if comparisons is None else comparisons:
        if len(pair) != 2 or not set(pair) <= set(estimates.conditions):
            raise InputError(f"comparisons: each names two of {listed(estimates.conditions)}, got {pair!r}")
        compared[" - ".join(map(str, pair))] = {pair[0]: 1.0, pair[1]: -1.0}
    spelt = {str(name): name for name in estimates.conditions}
    for name, weights in weights_by_name(contrasts, spelt).items() if contrasts else ():
        for condition in weights.keys() - spelt:
            raise InputError(f"contrasts: {name}: " + unknown("condition", condition, spelt))
        compared[name] = {spelt[condition]: weight for condition, weight in weights.items()}
    return compared


def questions_of(
    estimates: SubjectEstimates,
    designs: dict[str, Design],
    contrasts: dict[str, Weights],
    options: Groups,
    by_group: bool,
) -> list[Question]:
    """With `by_group`, the groups are compared in the contrasts too. A task model gives contrasts already."""
    each, mean = {name: {name: 1.0} for name in estimates.conditions}, mean_design(len(estimates.subjects))
    first = "conditions" if estimates.facts.models_task and estimates.conditions != [ONLY_CONDITION] else "within"
    questions = [Question(first, *one, mean) for one in each.items()]
    questions += [Question("conditions", *contrast, mean) for contrast in contrasts.items()]
    if "groups" in designs:
        questions += [
            Question("groups", *one, designs["groups"]) for one in (each | contrasts if by_group else each).items()
        ]
    if "model" in designs and options.formula:
        suffix = f":{CONDITION}" * (CONDITION in options.formula_columns)
        questions += [
            Question("model", *one, designs["model"], suffix * (first == "conditions")) for one in each.items()
        ]
        questions += [Question("model", *contrast, designs["model"], suffix) for contrast in contrasts.items()]
    return questions


def families_of(
    estimates: SubjectEstimates,
    level: str,
    units: Units,
    question: Question,
    flips: Array,
    pooled: pd.DataFrame | None,
    alpha: float,
    threshold: float | None,
) -> Iterator[pd.DataFrame]:
    """A table for each contrast: the rows that are corrected together."""
    test, condition, conditions, design, suffix = question
    facts = estimates.facts
    of_links = test == "within" and not (facts.models_task or facts.needs_reference)
    if not len(units.labels):
        return
    if level == "all":
        tables = whole_brain(estimates, units, conditions, design, flips)
    elif level == CLUSTER:
        tables = each_cluster(estimates, units, conditions, design, flips, threshold)
    else:
        tables = each_unit(estimates, units, conditions, design, flips, alpha, ranks=test == "groups")
    for contrast, table in zip(design.contrasts, tables):
        if of_links and level == "pair":
            of_condition = (
                pooled[pooled.condition == condition] if pooled is not None and "condition" in pooled else pooled
            )
            table = judge_pairs(table, estimates, condition, of_condition, alpha)
        else:
            words, note = ("higher", "lower"), contrast.note
            if test == "within" and facts.needs_reference:
                note = RELATIVE
            if of_links:
                words = ("drives", "follows") if facts.directed else ("linked", "linked")
                note = UNCALIBRATED * (facts.directed and (facts.pooled or not facts.trusted))
            if level == "all" or len(contrast.weights) > 1:
                words = ("differs", "differs")
            table = judge(table, words, alpha, _why_untestable(test, facts.selective), note)
        if test == "within" and level == "region":
            values = pd.Series(mean_value(estimates, condition), estimates.pairs)
            for name, end in zip(FLOWS, ("source", "target")):
                table[name] = table.source.map(values.groupby(level=end).mean())
        names = {"groups": contrast.name * (test == "groups"), "term": (contrast.name + suffix) * (test == "model")}
        yield table.assign(method=estimates.method, test=test, condition=condition, **names)


def _why_untestable(test: str, selective: bool) -> str:
    causes = {"within": "too few subjects", "conditions": "too few subjects have both conditions"}
    return causes.get(test, "too few subjects, or a covariate coincides with the groups") + f"; or {SELDOM}" * selective
