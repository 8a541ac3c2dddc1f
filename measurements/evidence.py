"""How often the grade `sturdy` is wrong, and what the checks cost, as the Markdown tables of docs/evidence.md."""

import re
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterable
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import boldflow
from boldflow.benchmark import datasets
from boldflow.core.arrays import Array, child_seed
from boldflow.io.public_data import locate
from boldflow.simulate.bold_networks import Recipe, cohort, with_motion

COHORTS = 40
NULLS = {
    "one shared input": Recipe(),
    "with unequal noise and loadings": Recipe(noise_spread=0.8, shared_spread=0.5),
    "with responses of unequal shape": Recipe(unequal_shapes=True),
    "two shared inputs": Recipe(shared_inputs=2, shared_spread=0.9),
    "two, with responses of unequal shape": Recipe(shared_inputs=2, shared_spread=0.9, unequal_shapes=True),
}
PLANTED = {
    "neural time constant of 1 s": Recipe(links=4),
    "2 s": Recipe(links=4, neural_s=2),
    "0.5 s": Recipe(links=4, neural_s=0.5),
    "1 s, with responses of unequal shape": Recipe(links=4, unequal_shapes=True),
    "1 s, with no shared input": Recipe(links=4, shared=0),
}


def _graded(runs: Iterable[Array], tr: float, **options: Any) -> pd.DataFrame:
    return boldflow.check_evidence([pd.DataFrame(run) for run in runs], tr, surrogates=19, **options).arrows


def _counts(arrows: pd.DataFrame, links: Array) -> list[int]:
    right = links[arrows.source.astype(int), arrows.target.astype(int)]
    sturdy = (arrows.grade == "sturdy").to_numpy()
    return [len(arrows), right.sum(), sturdy.sum(), (sturdy & right).sum(), links.sum()]


def _cohorts(name: str, recipe: Recipe) -> Array:
    rng = np.random.default_rng(child_seed(0, "measured", name))
    drawn = (cohort(recipe, rng) for _ in range(COHORTS))
    return np.array([_counts(_graded(runs, recipe.tr), links) for runs, links in drawn])


def _shares(name: str, counts: Array) -> str:
    arrows, right, sturdy, sturdy_right, links = counts.sum(axis=0)
    return f"| {name} | {right} of {arrows} | {sturdy_right} of {sturdy} | {sturdy_right / links:.0%} |"


def null_row(name: str) -> str:
    found = (_cohorts(name, NULLS[name]) > 0).mean(axis=0)
    return f"| {name} | {found[0]:.0%} | {found[2]:.0%} |"


def planted_row(name: str) -> str:
    return _shares(name, _cohorts(name, PLANTED[name]))


def public_row(dataset: str) -> str:
    cases = datasets.networks(dataset, locate(dataset))
    return _shares(dataset, np.array([_counts(_graded(c.runs[:30], datasets.TR[dataset]), c.truth) for c in cases]))


def motion_row(people: int) -> str:
    rng, grades = np.random.default_rng(people), []
    for _ in range(COHORTS):
        runs, motion = with_motion(cohort(Recipe(delay_sd=0, people=people), rng)[0], rng)
        grades += _graded(runs, 2.0, motion=motion, pairs=[(0, 1)]).grade.tolist()
    return f"| {people} | {len(grades)} of {COHORTS} | {grades.count('motion')} | {grades.count('sturdy')} |"


def cost_row(example: str) -> str:
    with tempfile.TemporaryDirectory() as folder:
        for arguments in (["init", folder, "--example", example], ["run", folder]):
            subprocess.run([sys.executable, "-m", "boldflow", *arguments], check=True, capture_output=True)
        return cost_of(example, Path(folder, "results/logs"))


def cost_of(example: str, logs: Path) -> str:
    seconds = {
        str(path.relative_to(logs)): sum(map(float, re.findall(r"^finished in ([\d.]+) s", path.read_text(), re.M)))
        for path in logs.rglob("*.log")
    }
    checks = sum(taken for name, taken in seconds.items() if re.search("evidence|run_halves", name))
    return f"| {example} | {sum(seconds.values()):.0f} | {checks:.0f} | {checks / sum(seconds.values()):.0%} |"


RIGHT = "arrows that are right | sturdy arrows that are right | links graded sturdy"
TABLES: dict[str, tuple[str, Callable[[Any], str], Iterable[Any]]] = {
    "nulls": ("cohorts with no link | any arrow | a sturdy arrow", null_row, NULLS),
    "planted": (f"cohorts with four links | {RIGHT}", planted_row, PLANTED),
    "motion": ("people | cohorts with the arrow | graded `motion` | graded `sturdy`", motion_row, [15, 30]),
    "public": (f"public simulation | {RIGHT}", public_row, datasets.TR),
    "cost": ("example | all jobs (s) | the checks (s) | share", cost_row, ["adhd"]),
}

if __name__ == "__main__":
    with ProcessPoolExecutor() as pool:
        for heading, row, cases in (TABLES[name] for name in sys.argv[1:] or TABLES):
            print(f"\n| {heading} |\n" + "| --- " * (heading.count("|") + 1) + "|")
            for line in pool.map(row, cases):
                print(line, flush=True)
