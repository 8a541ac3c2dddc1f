"""False alarms and power of each method on synthetic pairs, as the Markdown table of docs/methods.md."""

import sys
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

import boldflow
from boldflow.connectivity.registry import METHODS, STANDALONE
from boldflow.core.arrays import Array, child_seed
from boldflow.simulate.design import TASK_VOLUMES, TR
from boldflow.simulate.pairs import NO_DRIVER, X_DRIVES, hidden_states, observed

DRAWS = int(sys.argv[1]) if len(sys.argv) > 1 else 200
SHOWN = [name for name in STANDALONE if name not in ("fisher_z", "partial")]


def case_row(case: str) -> str:
    draw, cells = (NO_DRIVER | X_DRIVES)[case], []
    for method in SHOWN:
        rng = np.random.default_rng(child_seed(0, case))
        verdicts = [boldflow.estimate(draw(TASK_VOLUMES, rng), method, TR, seed).verdict[0] for seed in range(DRAWS)]
        drives, follows, linked = (100 * verdicts.count(verdict) / DRAWS for verdict in ("drives", "follows", "linked"))
        if not METHODS[method].directed:
            cells.append(f"{linked:.0f}")
        else:
            cells.append(f"{drives + follows:.0f}" if case in NO_DRIVER else f"{drives:.0f} ({follows:.0f})")
    return f"| {case} | {'none' if case in NO_DRIVER else 'x'} | {' | '.join(cells)} |"


def model_checks() -> None:
    """`ddcm` on its own model, and `mi` against its closed form."""
    rng = np.random.default_rng(0)

    def first_rows(draw: Callable[[], Array], method: str, count: int = DRAWS, **options: Any) -> pd.DataFrame:
        return pd.DataFrame([boldflow.estimate(draw(), method, TR, **options).iloc[0] for _ in range(count)])

    def bold(a21: float) -> Array:
        return observed(hidden_states(np.array([[0.5, 0], [a21, 0.5]]), TASK_VOLUMES, rng), TR, 10, rng)

    for a21 in (0.4, 0.0):
        fits = first_rows(partial(bold, a21), "ddcm")
        print(
            f"ddcm, A21 = {a21}: median {fits.value.median():.3f}, net > 0 in {(fits.net > 0).mean():.0%}, "
            f"a driver named in {fits.verdict.isin(['drives', 'follows']).mean():.0%}, "
            f"interval covers in {((fits.low < a21) & (fits.high > a21)).mean():.0%}"
        )
    for rho in (0, 0.5, 0.8):
        found = first_rows(partial(rng.multivariate_normal, [0, 0], [[1, rho], [rho, 1]], 500), "mi", 30, segment=1)
        print(f"mi, segment=1, ρ = {rho}: {found.value.mean():.3f} bit, true {abs(np.log2(1 - rho**2)) / 2:.3f}")
    for integration, count in (("corrected", DRAWS), ("uniform", 30)):
        found = first_rows(lambda: rng.standard_normal((164, 2)), "mi", count, integration=integration)
        print(
            f"mi, independent, {integration}: {found.value.mean():.3f} bit, p < 0.05 in {(found.p < 0.05).mean():.0%}"
        )


if __name__ == "__main__":
    print(f"| case | driver | {' | '.join(f'`{method}`' for method in SHOWN)} |\n" + "| --- " * (len(SHOWN) + 2) + "|")
    with ProcessPoolExecutor() as pool:
        for line in pool.map(case_row, NO_DRIVER | X_DRIVES):
            print(line, flush=True)
    model_checks()
