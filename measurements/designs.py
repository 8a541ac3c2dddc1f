"""Visits, skew and clusters: the figures of docs/hypotheses.md. Name the parts to run, or none for all.

All studies are synthetic, but for `shuffled`, which needs the public data.
"""

import resource
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
import pandas as pd
from scipy import stats

import boldflow
from boldflow.core.arrays import Array, child_seed
from boldflow.group.estimates import SubjectEstimates
from boldflow.group.levels import LEVELS
from boldflow.simulate import trials
from boldflow.simulate.estimates import estimates_table, participants_table

STUDIES, PAIRS = 200, 45
INTERACTION = "term.str.contains(':')"


def _each(
    name: str, draw: Callable[[np.random.Generator], trials.Study], count: int = STUDIES
) -> Iterator[trials.Study]:
    rng = np.random.default_rng(child_seed(0, name))
    return (draw(rng) for _ in range(count))


def _row(name: str, shares: Array) -> None:
    print(f"| {name} | " + " | ".join(f"{100 * share:.1f}" for share in shares) + " |", flush=True)


def visits() -> None:
    print("| null study | p | p_perm | any p_fwe | any q |")
    trial = partial(trials.trial, pairs=PAIRS)
    for name, draw, formula, rows in (
        ("arm by visit", trial, "arm * session", INTERACTION),
        ("the smaller arm twice as noisy later", partial(trial, spread=2), "arm * session", INTERACTION),
        ("three visits", partial(trial, visits=3), "arm * session", "term == 'arm:session'"),
        ("crossover", partial(trials.crossover, pairs=PAIRS), "treatment + order + session", "term.str.match('treat')"),
    ):
        tables = (boldflow.group_test(*study, formula, permutations=199).query(rows) for study in _each(name, draw))
        found = [
            [(t.p < 0.05).mean(), (t.p_perm <= 0.05).mean(), t.p_fwe.min() <= 0.05, t.q.min() <= 0.05] for t in tables
        ]
        _row(name, np.mean(found, axis=0))


def power() -> None:
    print("| interaction | ours | Student's t on changes | Welch's |")
    for size in (1.0, 1.5):
        found = []
        for estimates, people in _each("power", partial(trials.trial, pairs=PAIRS, interaction=size)):
            ours = boldflow.group_test(estimates, people, "arm * session", permutations=0).query(INTERACTION).p
            wide = estimates.pivot(index="subject", columns=["session", "source", "target"], values="value")
            change = (wide["2"] - wide["1"]).dropna()
            arms = [part for _, part in change.groupby(people.arm.to_numpy()[change.index.astype(int)])]
            found.append(
                [
                    np.mean(p < 0.05)
                    for p in (ours, *(stats.ttest_ind(*arms, equal_var=e).pvalue for e in (True, False)))
                ]
            )
        _row(str(size), np.mean(found, axis=0))


def skew() -> None:
    print("| skew | p | any p_fwe | any q |")
    skewed = partial(trials.skewed_groups, pairs=190)
    for name, draw in (
        ("in both groups", skewed),
        ("in the small group alone", partial(skewed, controls_too=False)),
        ("of either sign", partial(skewed, signs=np.resize([1, -1], 190))),
    ):
        tables = (
            boldflow.group_test(*study, permutations=199).query("test == 'groups'") for study in _each(name, draw, 400)
        )
        _row(name, np.mean([[(t.p < 0.05).mean(), t.p_fwe.min() <= 0.05, t.q.min() <= 0.05] for t in tables], axis=0))


def clusters() -> None:
    print("| study | a cluster | a pair, by FDR |")
    for name, d, members, count in (("null", 0, 0, 400), ("10 pairs", 0.8, 5, 100), ("15 pairs", 0.8, 6, 100)):
        found = []
        for study in _each(name, partial(trials.connected_effect, d=d, members=members), count):
            sets = boldflow.group_test(*study, level="cluster", permutations=499)
            pairs = boldflow.group_test(*study, permutations=0).query("test == 'groups'")
            found.append([(sets.p_fwe <= 0.05).any(), pairs.q.min() <= 0.05])
        _row(name, np.mean(found, axis=0))


def shuffled() -> None:
    """The example's declared test, with the arms dealt out anew. A scan's 36 network means stand in as pairs."""
    from boldflow.io.config_file import read_config_file
    from boldflow.pipeline.project import examples
    from boldflow.study.config.analysis import MAIN, Config
    from boldflow.study.planning import make_plans

    plan = make_plans(Config.checked(read_config_file(examples()["psychosis"]), "psychosis"))[MAIN]
    assert plan.participants
    tables = []
    for scan in (scan for scans in plan.scans.values() for scan in scans):
        series = boldflow.read_timeseries(scan.path, layout="rows")
        z = np.arctanh(series.corr().mask(np.eye(series.shape[1], dtype=bool)))
        means = z.groupby(plan.networks).mean().T.groupby(plan.networks).mean().to_numpy()[np.triu_indices(8)]
        tables.append(estimates_table(means[None], "fisher_z").assign(subject=scan.subject, session=scan.visit))
    estimates, people, rng = pd.concat(tables), plan.participants.table(), np.random.default_rng(0)
    orders = [people.arm, *(rng.permutation(people.arm) for _ in range(400))]
    tested = (
        boldflow.group_test(estimates, people.assign(arm=arms), "arm * session", permutations=0) for arms in orders
    )
    real, *null = (table.query(INTERACTION).q.min() for table in tested)
    print(f"the real arms' least q is {real:.3f}; shuffled, the test holds in {np.mean(np.less_equal(null, 0.05)):.1%}")


def speed() -> None:
    """All four levels of `arm * session`, and the clusters. The clock runs from the first table of estimates on."""
    rng, regions = np.random.default_rng(0), 419
    one = estimates_table(np.zeros((1, regions * (regions - 1) // 2)), "fisher_z").assign(note="")
    people = participants_table(arm=np.resize(["drug", "drug", "drug", "placebo", "placebo"], 55))

    def each_person() -> Iterator[tuple[list[str], Array, pd.DataFrame]]:
        for number in range(55):
            level = rng.standard_normal(len(one) // 2)
            values = (np.tile(level + rng.standard_normal(len(level)), 2) for _ in range(1 + (number < 37)))
            rows = pd.concat(one.assign(value=value, session=str(visit)) for visit, value in enumerate(values, 1))
            yield [f"{number:03}"], np.zeros(len(rows), dtype=int), rows

    networks, start = {f"r{number}": str(number % 8) for number in range(regions)}, time.process_time()
    pairs = list(zip(one.source, one.target))
    with SubjectEstimates(
        "fisher_z", each_person(), pairs, ["rest"], tempfile.gettempdir(), sessions="12"
    ) as estimates:
        for level in (*LEVELS, "cluster"):
            boldflow.group_test(estimates, people, "arm * session", level, networks, permutations=5000)
            print(f"through the level {level}: {time.process_time() - start:.0f} s", flush=True)
    print(f"{resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024:,.0f} MB")


if __name__ == "__main__":
    PARTS = {part.__name__: part for part in (visits, power, skew, clusters, shuffled, speed)}
    for chosen in sys.argv[1:] or PARTS:
        PARTS[chosen]()
