"""False alarms and power of each method on synthetic pairs, as the Markdown table of docs/methods.md."""

import sys
from concurrent.futures import ProcessPoolExecutor

import numpy as np

import boldflow
from boldflow.arrays import child_seed
from boldflow.estimators import METHODS
from boldflow.simulate.design import TASK_VOLUMES, TR
from boldflow.simulate.pairs import NO_DRIVER, X_DRIVES

DRAWS = int(sys.argv[1]) if len(sys.argv) > 1 else 400
SHOWN = ["di", "di_kt", "granger", "te", "ddcm", "network", "pearson", "mi"]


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


if __name__ == "__main__":
    print(f"| case | driver | {' | '.join(f'`{method}`' for method in SHOWN)} |\n" + "| --- " * (len(SHOWN) + 2) + "|")
    with ProcessPoolExecutor() as pool:
        for line in pool.map(case_row, NO_DRIVER | X_DRIVES):
            print(line, flush=True)
