"""False alarms and power of `predict`, `classify` and ComBat on synthetic cohorts, for docs/prediction.md."""

import sys
import warnings
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np

import boldflow
from boldflow.core.arrays import Array, child_seed
from boldflow.simulate.estimates import estimates_table, participants_table
from boldflow.stats.combat import Combat

STUDIES, CLASSIFIED_STUDIES, SITE_STUDIES = 200, 50, 40
PAIRS, PATTERNS, PLANTED_PAIRS, PLANTED_D = 190, 10, 19, 0.8
ALPHA = 0.05
SITES = np.repeat([0, 1, 2], 20)
SITE_SCORES, SITE_SPREADS = np.array([-1.5, 0, 1.5]), np.array([0.5, 1, 2])


class Case(NamedTuple):
    by_site: float = 0  # how much of the sites' effects features and score have
    by_age: float = 0
    planted: float = 0  # the correlation of the score with one of the features' patterns
    given: str = ""


CASES = {
    "noise": Case(),
    "only the site explains the score; sites not given": Case(by_site=1),
    "the same, with `sites`": Case(by_site=1, given="sites"),
    "the same, with `combat`": Case(by_site=1, given="sites combat"),
    "the same, with `leave_site_out`": Case(by_site=1, given="sites leave_site_out"),
    "the same, with `sites` and a third as `test_cohort`": Case(by_site=1, given="sites test_cohort"),
    "only age explains the score; age not given": Case(by_age=1),
    "the same, with `confounds`": Case(by_age=1, given="confounds"),
    "planted, r = 0.5": Case(planted=0.5),
    "planted, r = 0.7": Case(planted=0.7),
    "planted, r = 0.7, beside the sites' effects, with `sites`": Case(by_site=1, planted=0.7, given="sites"),
    "the same planted score, with `combat`": Case(by_site=1, planted=0.7, given="sites combat"),
}


def cohort(rng: np.random.Generator, case: Case, sites: Array) -> tuple[Array, Array, Array]:
    """Features, scores and ages. Shared patterns make half of each feature's variance."""
    patterns, (age, noise) = rng.standard_normal((len(sites), PATTERNS)), rng.standard_normal((2, len(sites)))
    features = patterns @ rng.normal(0, PATTERNS**-0.5, (PATTERNS, PAIRS)) + rng.standard_normal((len(sites), PAIRS))
    features = features * SITE_SPREADS[sites, None] ** case.by_site
    features += case.by_site * rng.standard_normal((3, PAIRS))[sites] + case.by_age * np.outer(age, rng.random(PAIRS))
    scores = case.planted * patterns[:, 0] + np.sqrt(1 - case.planted**2) * noise
    return features, scores + case.by_site * SITE_SCORES[sites] + case.by_age * age, age


def prediction_rows() -> Iterator[str]:
    for name, case in CASES.items():
        # Cases that differ only in what is given see the same cohorts.
        rng, results = np.random.default_rng(child_seed(0, case[:3])), []
        for seed in range(STUDIES):
            features, scores, age = cohort(rng, case, SITES)
            offered: dict[str, Any] = {"sites": SITES, "confounds": age, "test_cohort": np.arange(len(age)) % 3 == 0}
            choices = {key: offered.get(key, True) for key in case.given.split()}
            results.append(boldflow.predict(features, scores, seed, permutations=199, **choices))
        found = np.mean([result.p is not None and result.p <= ALPHA for result in results])
        covers = np.mean([result.r_interval[0] <= 0 <= result.r_interval[1] for result in results])
        yield f"{name} | {found:.1%} | {np.mean([result.r for result in results]):z.2f} | {covers:.1%}"


def classifier_rows() -> Iterator[str]:
    """The sites have 5, 12 and 19 patients among 24, and illness changes nothing."""
    sites = np.repeat([0, 1, 2], 24)
    labels = np.tile(np.arange(24), 3) < np.array([5, 12, 19])[sites]
    for name, given in {"sites not given": None, "with `sites`": sites}.items():
        rng, results = np.random.default_rng(child_seed(0, "classify")), []
        for seed in range(CLASSIFIED_STUDIES):
            features = cohort(rng, Case(by_site=1), sites)[0][:, :6]
            results.append(
                boldflow.classify(features, labels, seed, classifier="lda_bayes", permutations=19, sites=given)
            )
        found = np.mean([result.p is not None and result.p <= ALPHA for result in results])
        yield f"{name} | {found:.0%} | {np.mean([result.balanced_accuracy for result in results]):.0%}"


# The formula, and whether ComBat comes first.
WAYS = {
    "ignored": ("group", False),
    "in the model": ("group + C(site)", False),
    "ComBat": ("group", True),
    "both": ("group + C(site)", True),
}


def site_rows() -> Iterator[str]:
    planted = np.arange(PAIRS) < PLANTED_PAIRS
    for patients in ([10, 10, 10], [4, 16, 4], [2, 18, 2]):
        ill = np.tile(np.arange(20), 3) < np.array(patients)[SITES]
        people = participants_table(group=np.where(ill, "patient", "control"), site=SITES)
        for spreads in (np.ones(3), SITE_SPREADS):
            rng = np.random.default_rng(child_seed(0, patients, spreads.tolist()))
            found: dict[str, list[Array]] = {way: [] for way in WAYS}
            for _ in range(SITE_STUDIES):
                values = rng.standard_normal((len(SITES), PAIRS)) + PLANTED_D * np.outer(ill, planted)
                values = values * spreads[SITES, None] + rng.standard_normal((3, PAIRS))[SITES]
                harmonised = Combat.fit(values, SITES, ill).transform(values, SITES, ill)
                for way, (formula, combat) in WAYS.items():
                    table = estimates_table(harmonised if combat else values)
                    pairs = list(zip(table.source[:PAIRS], table.target[:PAIRS]))
                    tests = boldflow.group_test(table, people, formula, permutations=0)
                    tests = tests[(tests.test == "model") & tests.term.str.startswith("group")]
                    found[way].append(tests.set_index(["source", "target"]).p[pairs].to_numpy() <= ALPHA)
            rates = (np.mean(hits, axis=0) for hits in found.values())
            cells = " | ".join(f"{rate[~planted].mean():.1%}, {rate[planted].mean():.0%}" for rate in rates)
            yield f"{', '.join(map(str, patients))} | {'unequal' if np.ptp(spreads) else 'equal'} | {cells}"


TABLES: dict[str, tuple[str, Callable[[], Iterator[str]]]] = {
    "predict": ("cohort | p ≤ 0.05 | mean r | the interval holds 0", prediction_rows),
    "classify": ("classifier | p ≤ 0.05 | mean balanced accuracy", classifier_rows),
    "sites": (f"patients of 20 at each site | sites' spreads | {' | '.join(WAYS)}", site_rows),
}

if __name__ == "__main__":
    warnings.simplefilter("ignore", boldflow.InputWarning)
    for heading, rows in (TABLES[name] for name in sys.argv[1:] or TABLES):
        print(f"\n| {heading} |\n" + "| --- " * (heading.count("|") + 1) + "|")
        for line in rows():
            print(f"| {line} |", flush=True)
