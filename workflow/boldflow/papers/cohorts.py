"""Many synthetic cohorts. Each gives the tables that a study's figures would have, so the same rules can judge it."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from boldflow.connectivity.estimation import estimate
from boldflow.core.arrays import child_seed
from boldflow.core.events import Event
from boldflow.papers import patients, tapping
from boldflow.papers.pair_rows import STUDY, both_ways, readings
from boldflow.regions.hemispheres import homologues
from boldflow.signal.cleaning import clean
from boldflow.signal.task import time_course
from boldflow.simulate import design, task_cohort
from boldflow.simulate.options import TASK_REGIONS, Cohort, Scenario


def many_cohorts(name: str, scenario: Scenario, seed: int) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The rows of all draws, each with the `figure` whose claims it serves; and the first draw's maps, if any."""
    cohort, tables, maps = scenario.cohort, [], pd.DataFrame(columns=["x", "y", "map", "peak"])
    about = {}
    if cohort and cohort.cohort == "patients":
        about["ceiling"] = patients.ceiling(cohort, np.random.default_rng(child_seed(seed, name, "ceiling")))
    for draw in range(scenario.draws):
        rng = np.random.default_rng(child_seed(seed, name, draw))
        if cohort is None:
            summary, drawn_maps = tapping.trial(rng)
            found, maps = {"activation_maps": summary}, maps if draw else drawn_maps
        else:
            found = dict(_task_tables(cohort, rng) if cohort.cohort == "task" else patients.tables(cohort, rng))
        tables += [table.assign(figure=figure, draw=draw, **about) for figure, table in found.items()]
    return pd.concat(tables, ignore_index=True), maps


def _task_tables(cohort: Cohort, rng: np.random.Generator) -> Iterator[tuple[str, pd.DataFrame]]:
    pairs = {
        "regions": [[link.source, link.target] for link in cohort.wiring],
        "hemispheres": [list(pair) for pair in homologues(TASK_REGIONS)],
    }
    both, rows = sum(pairs.values(), []), []
    for condition in ("task", "rest"):
        for subject, (raw, types) in enumerate(task_cohort.region_series(cohort, condition, rng)):
            band = design.REST_BAND if condition == "rest" else None
            series = clean(pd.DataFrame(raw, columns=TASK_REGIONS), design.TR, band_pass=band)
            series.attrs.clear()  # the papers' tests did not allow for cleaning
            events = [Event(*block, kind) for block, kind in zip(design.BLOCKS, types)]
            courses = [time_course(events, [kind], len(raw), design.TR) for kind in sorted(set(types))]
            task = np.transpose(courses) if condition == "task" else None
            tables = [
                estimate(series, "di", design.TR, pairs=both, surrogates=19),
                estimate(series, "granger", design.TR, pairs=both),
                estimate(series, "ddcm", design.TR, pairs=pairs["regions"], inputs=task, joint=False, band=band),
            ]
            gammas = [
                {"source": a, "target": b, "pair": f"{a} → {b}"} | row
                for a, b in both
                for row in readings([series[[a, b]].to_numpy()])
            ]
            by_method = [*(both_ways(table.iloc[:, :10], both) for table in tables), pd.DataFrame(gammas)]
            rows.append(pd.concat(by_method).assign(subject=f"{subject + 1:02}", condition=condition))
    table = pd.concat(rows, ignore_index=True).drop(columns=["value", "value_reverse", "verdict"])
    for kind, chosen in pairs.items():
        of_kind = table.merge(pd.DataFrame(chosen, columns=["source", "target"]))
        yield f"di_between_{kind}", of_kind[of_kind.method.isin(["di", "di_kt"])]
        yield f"granger_between_{kind}", of_kind[of_kind.method == "granger"]
        if kind == "regions":
            fits = of_kind[of_kind.method == "ddcm"]
            yield "ddcm_coupling", fits
            nets = fits.set_index(["subject", "condition", "pair"]).net.rename("ddcm_net")
            joined = of_kind[of_kind.method.isin(["di", "di_kt"])].join(nets, on=["subject", "condition", "pair"])
            yield "ddcm_vs_di", joined.assign(stage=STUDY)
