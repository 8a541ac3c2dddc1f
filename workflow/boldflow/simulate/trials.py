"""Synthetic estimates of studies with visits, with skew, or with a connected effect."""

import numpy as np
import pandas as pd

from boldflow.core.arrays import Array
from boldflow.simulate.estimates import estimates_table, participants_table

ARMS = (23, 14)
PERSON_SD, VISIT_EFFECT, ORDER_EFFECT = 2.0, 1.5, 1.0  # in SDs of the noise of one visit
MISSED = 1 / 3  # the share of people who miss each later visit
Study = tuple[pd.DataFrame, pd.DataFrame]


def visits_table(effects: Array, rng: np.random.Generator, missed: float = MISSED) -> pd.DataFrame:
    """From (visits, people, pairs). The visits are called 1, 2, …, and everybody comes to the first."""
    tables = []
    for visit, values in enumerate(effects, 1):
        table = estimates_table(values, "fisher_z").assign(session=str(visit), net=np.nan)
        absent = rng.permutation(table.subject.unique())[: round(missed * len(values)) * (visit > 1)]
        tables.append(table[~table.subject.isin(absent)])
    return pd.concat(tables, ignore_index=True)


def trial(
    rng: np.random.Generator, pairs: int, interaction: float = 0.0, visits: int = 2, spread: float = 1.0
) -> Study:
    """Two arms that differ from the start. The drug adds `interaction` from the second visit on.

    The smaller arm's later visits have `spread` times the noise.
    """
    arm = np.repeat(["drug", "placebo"], ARMS)
    drug, later = (arm == "drug")[:, None], (np.arange(visits) > 0)[:, None, None]
    noise = rng.standard_normal((visits, len(arm), pairs)) * np.where(later & ~drug, spread, 1)
    people = PERSON_SD * rng.standard_normal((len(arm), pairs)) + drug
    return visits_table(people + later * (VISIT_EFFECT + interaction * drug) + noise, rng), participants_table(arm=arm)


def crossover(rng: np.random.Generator, pairs: int, effect: float = 0.0) -> Study:
    """More people get the drug first than second, so the effect of the visit would pass for one of the drug."""
    first = np.repeat([True, False], ARMS)
    on_drug, order = np.array([first, ~first]), np.where(first, "drug first", "placebo first")
    means = effect * on_drug + ORDER_EFFECT * first + VISIT_EFFECT * np.arange(2)[:, None]
    effects = means[..., None] + PERSON_SD * rng.standard_normal((len(first), pairs))
    rows = [
        participants_table(treatment=np.where(given, "drug", "placebo"), order=order, session=str(visit))
        for visit, given in enumerate(on_drug, 1)
    ]
    return visits_table(effects + rng.standard_normal(effects.shape), rng), pd.concat(rows)


def skewed_groups(rng: np.random.Generator, pairs: int, signs: Array | float = 1.0, controls_too: bool = True) -> Study:
    """12 patients with twice the spread of 48 controls. Each pair's skew is 1, times its sign."""
    patient = (np.arange(60) < 12)[:, None]
    skewed = (rng.gamma(4, 0.5, (60, pairs)) - 2) * signs
    effects = np.where(patient | controls_too, skewed, rng.standard_normal(skewed.shape)) * np.where(patient, 2, 1)
    return estimates_table(effects, "fisher_z"), participants_table(group=np.where(patient[:, 0], "patient", "control"))


def connected_effect(rng: np.random.Generator, d: float, regions: int = 30, members: int = 6) -> Study:
    """20 against 20 people, whose pairs correlate by region. The pairs of the first `members` regions differ by d."""
    first, second = np.triu_indices(regions, 1)
    group, of_regions = np.repeat(["patient", "control"], 20), rng.standard_normal((40, regions))
    noise = np.sqrt(0.1) * (of_regions[:, first] + of_regions[:, second]) + np.sqrt(0.8) * rng.standard_normal(
        (40, len(first))
    )
    effects = 1 + noise + d * np.outer(group == "patient", second < members)
    return estimates_table(effects, "fisher_z"), participants_table(group=group)
