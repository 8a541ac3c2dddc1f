"""Synthetic tables of subjects' estimates, for trials of the group tests."""

from typing import Any

import numpy as np
import pandas as pd

from boldflow.core.arrays import Array

PER_SITE, PATIENTS_BY_SITE, SITE_OFFSET = 20, [4, 16, 4], 1.5  # the offset is in SDs, at the second site


def estimates_table(effects: Array, method: str = "di", condition: str = "rest") -> pd.DataFrame:
    """From (subjects, pairs), where the pairs are the upper triangle of the regions r0, r1, … Mirror rows are added."""
    subjects, pairs = effects.shape
    regions = round((1 + np.sqrt(1 + 8 * pairs)) / 2)
    names, (first, second) = pd.Index([f"r{n}" for n in range(regions)]), np.triu_indices(regions, 1)
    return pd.DataFrame(
        {
            "subject": pd.Index([f"{n:03}" for n in range(subjects)]).repeat(2 * pairs),
            "condition": condition,
            "source": names.take(np.tile(np.append(first, second), subjects)),
            "target": names.take(np.tile(np.append(second, first), subjects)),
            "method": method,
            "value": np.hstack([effects, effects]).ravel(),
            "net": np.hstack([effects, -effects]).ravel(),
            "verdict": "none",
        }
    )


def participants_table(**columns: Any) -> pd.DataFrame:
    table = pd.DataFrame(columns)
    return table.assign(participant_id=[f"sub-{n:03}" for n in range(len(table))])


def unequal_groups(
    rng: np.random.Generator, pairs: int, spread: float, sizes: tuple[int, int] = (12, 48)
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Estimates and participants with no effect. The patients, who come first, have `spread` times the controls'."""
    group = np.repeat(["patient", "control"], sizes)
    effects = rng.standard_normal((len(group), pairs)) * np.where(group == "patient", spread, 1)[:, None]
    return estimates_table(effects), participants_table(group=group, age=rng.normal(40, 10, len(group)))


def uneven_sites(rng: np.random.Generator, pairs: int) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Three sites of 20 with 4, 16 and 4 patients. The middle one shifts every estimate, and illness none."""
    site = np.repeat([1, 2, 3], PER_SITE)
    group = np.where(np.tile(np.arange(PER_SITE), 3) < np.repeat(PATIENTS_BY_SITE, PER_SITE), "patient", "control")
    effects = rng.standard_normal((len(site), pairs)) + SITE_OFFSET * (site == 2)[:, None]
    return estimates_table(effects), participants_table(group=group, site=site)


def spread_effect(rng: np.random.Generator, d: float) -> tuple[pd.DataFrame, pd.DataFrame, dict[str, str]]:
    """20 against 20 people and four networks of five regions. The groups differ by `d` in each pair from A to B."""
    networks = np.repeat(list("ABCD"), 5)
    first, second = np.triu_indices(20, 1)
    group = np.repeat(["patient", "control"], 20)
    planted = np.outer(group == "patient", (networks[first] == "A") & (networks[second] == "B"))
    effects = rng.standard_normal(planted.shape) + d * planted
    return (
        estimates_table(effects),
        participants_table(group=group),
        {f"r{n}": network for n, network in enumerate(networks)},
    )
