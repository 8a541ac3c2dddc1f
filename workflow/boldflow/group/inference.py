"""The numbers of one design's tests: effects, intervals, and p-values by formula and by permutation."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from boldflow.core.arrays import Array
from boldflow.core.contrasts import Weights
from boldflow.group.design import Design
from boldflow.group.estimates import SubjectEstimates
from boldflow.group.levels import Units, measures
from boldflow.stats.fdr import adjust
from boldflow.stats.linear_models import LinearModel, detectable
from boldflow.stats.permutations import AllMeasures, EachMeasure
from boldflow.stats.ranks import rank_test

BLOCK_VALUES = 1_000_000  # measures × subjects × columns


def _blocks(estimates: SubjectEstimates, units: Units, conditions: Weights, design: Design) -> Iterator[Array]:
    return measures(estimates, units, conditions, max(1, BLOCK_VALUES // design.matrix.size))


def each_unit(
    estimates: SubjectEstimates,
    units: Units,
    conditions: Weights,
    design: Design,
    flips: Array,
    alpha: float,
    ranks: bool,
) -> Iterator[pd.DataFrame]:
    """A table for each contrast, with a row for each unit. Its rows are one family."""
    parts: list[list[dict[str, Array]]] = [[] for _ in design.contrasts]
    permuted = [EachMeasure(flips) for _ in design.contrasts]
    for values in _blocks(estimates, units, conditions, design):
        model = LinearModel(design.matrix, values)
        for contrast, blocks_done, tally in zip(design.contrasts, parts, permuted):
            test, compared = model.test(contrast.weights, contrast.cells), contrast.compared
            tally.add(test)
            columns = {"n": model.present[:, compared].sum(axis=1), "effect": test.effect, "p": test.p}
            columns |= {"se": test.error, "df": test.freedom, "spread": test.spread}
            if ranks:
                columns["p_rank"] = rank_test(values[compared], contrast.cells[compared])
            blocks_done.append(columns)

    for contrast, blocks_done, tally in zip(design.contrasts, parts, permuted):
        found = {name: np.concatenate([part[name] for part in blocks_done]) for name in blocks_done[0]}
        tested = np.where(np.isnan(found["p"]), np.nan, 1)
        if len(flips):
            found["p_perm"], found["p_fwe"] = tally.p()
        for name in found.keys() & {"p_rank", "p_perm", "p_fwe"}:
            found[name] = found[name] * tested
        for name in found.keys() & {"p", "p_rank", "p_perm"}:
            found[f"q{name[1:]}"] = adjust(found[name])
        # A lone effect passes FDR only below alpha over the number of tests.
        error = np.where(found["p"] < 1, found["se"], np.nan)
        found["detectable"] = detectable(error, found["df"], alpha / max(np.nansum(tested), 1))
        found["detectable_d"] = found["detectable"] / np.maximum(found.pop("spread"), 1e-300)
        found["margin"] = -stdtrit(found["df"], alpha / 2) * found["se"]
        rows = {name: column[units.measure] for name, column in found.items()}
        effect, margin = rows["effect"] * (units.sign if len(contrast.weights) == 1 else 1) + 0.0, rows.pop("margin")
        yield pd.DataFrame(
            dict(units.labels) | rows | {"effect": effect, "low": effect - margin, "high": effect + margin}
        )


def whole_brain(
    estimates: SubjectEstimates, units: Units, conditions: Weights, design: Design, flips: Array
) -> Iterator[pd.DataFrame]:
    """One row for each contrast. Its effect is the root mean square of the pairs', less what noise adds to that."""
    tallies = [AllMeasures(flips, design.matrix, contrast.weights) for contrast in design.contrasts]
    sizes: list[list[Array]] = [[] for _ in design.contrasts]
    seen = np.zeros(len(estimates.subjects), dtype=bool)
    for values in _blocks(estimates, units, conditions, design):
        model = LinearModel(design.matrix, values)
        seen |= model.present.any(axis=0)
        for contrast, tally, squares in zip(design.contrasts, tallies, sizes):
            tally.add(model, test := model.test(contrast.weights, contrast.cells))
            squares.append((test.effect**2 - test.error**2 if len(contrast.weights) == 1 else test.effect)[test.p >= 0])
    for contrast, tally, squares in zip(design.contrasts, tallies, sizes):
        size, p = np.concatenate(squares), tally.p() if len(flips) else np.nan
        effect = max(size.mean(), 0) ** (0.5 if len(contrast.weights) == 1 else 1) if len(size) else np.nan
        row = {"source": "", "target": "", "n": (seen & contrast.compared).sum(), "effect": effect}
        yield pd.DataFrame([row | dict.fromkeys(["p", "q", "p_perm", "q_perm", "p_fwe"], p)])
