"""The synthetic patient cohort: resting region tables whose links carry less information in patients."""

import numpy as np
import pandas as pd

from boldflow.core.arrays import Array, child_seed
from boldflow.io.output import write_table
from boldflow.simulate import design
from boldflow.simulate.layout import cohort_files, patient_file
from boldflow.simulate.options import Cohort
from boldflow.simulate.pairs import observed

SNR_DB = 15.0
LEAST_EIGENVALUE = 0.02
LEAD_IN = 10  # volumes, in which the response fills


def correlation_with(share: float, r: float) -> float:
    """The correlation whose Gaussian information, −½ log(1 − r²), is `share` of that of `r`."""
    return float(np.sign(r) * np.sqrt(1 - (1 - r**2) ** share))


def subject_series(cohort: Cohort, group: str, rng: np.random.Generator) -> Array:
    names = cohort.regions
    correlation = np.eye(len(names))
    for link in cohort.wiring:
        share = (cohort.groups[group].information if link.affected else 1) * rng.lognormal(0, cohort.spread)
        a, b = names.index(link.source), names.index(link.target)
        correlation[a, b] = correlation[b, a] = correlation_with(share, link.strength)
    # Links drawn one by one need not form a correlation matrix; take the nearest that is one.
    variances, axes = np.linalg.eigh(correlation)
    root = axes * np.sqrt(np.maximum(variances, LEAST_EIGENVALUE)) @ axes.T
    states = rng.standard_normal((design.REST_VOLUMES + LEAD_IN, len(names))) @ root
    return observed(states, design.TR, SNR_DB, rng)[LEAD_IN:]


def write_cohort(cohort: Cohort, folder: str, seed: int) -> None:
    settings, files = cohort.model_dump(), cohort_files(folder, cohort)
    for subject, group in cohort.members.items():
        series = subject_series(cohort, group, np.random.default_rng(child_seed(seed, "patient cohort", subject)))
        table = pd.DataFrame(series, columns=cohort.regions)
        write_table(table, patient_file(folder, subject), settings, synthetic=True, RepetitionTime=design.TR)
    people = pd.DataFrame(
        {"participant_id": [f"sub-{s}" for s in cohort.members], "group": list(cohort.members.values())}
    )
    write_table(people, files["participants"], settings, synthetic=True)
    truth = [
        (name, link.source, link.target, correlation_with(group.information if link.affected else 1, link.strength))
        for name, group in cohort.groups.items()
        for link in cohort.wiring
    ]
    write_table(pd.DataFrame(truth, columns=["group", "source", "target", "truth"]), files["truth"], settings)
