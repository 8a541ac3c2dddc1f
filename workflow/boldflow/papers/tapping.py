"""The activation paper's analysis of one synthetic cohort: despike, map each subject both ways, and test the group."""

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from boldflow.activation.comparison import gini
from boldflow.activation.granger import bootstrap_p, granger_map
from boldflow.activation.options import Activation, Contrast
from boldflow.activation.runs import Run
from boldflow.core.arrays import Array
from boldflow.signal.hrf import response
from boldflow.signal.spikes import despiked
from boldflow.signal.task import evoked
from boldflow.simulate.finger_tapping import RUNS, SIDE, TAPS, TR, VOLUMES, VOXEL_MM, cohort

VOXEL_P, RANK_P = 0.001, 0.05
BINS = 16


def trial(rng: np.random.Generator) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The comparison of the two group maps, and the maps themselves where they are significant."""
    subjects = np.array([_subject_maps(runs, rng) for runs in cohort(rng)])
    means = subjects.mean(axis=0)
    errors = np.maximum(subjects.std(axis=0, ddof=1), 1e-12) / np.sqrt(len(subjects))
    glm, granger = means * (means / errors > -stdtrit(len(subjects) - 1, VOXEL_P))
    found = np.count_nonzero(glm), np.count_nonzero(granger)
    summary = {
        "contrast": "tap",
        "overlap": 2 * np.count_nonzero(glm * granger) / max(sum(found), 1),
        "gini_glm_kept": gini(glm),
        "gini_granger_kept": gini(granger),
        "gini_glm": gini(means[0]),
        "gini_granger": gini(means[1]),
    }
    x, y = VOXEL_MM * np.indices((SIDE, SIDE)).reshape(2, -1)
    maps = [
        pd.DataFrame({"x": x, "y": y, "map": name, "peak": peaks})
        for name, peaks in (("GLM", glm), ("Granger", granger))
    ]
    return pd.DataFrame([summary]), pd.concat(maps)


def _subject_maps(runs: Array, rng: np.random.Generator) -> tuple[Array, Array]:
    """The GLM's β, and f where its rank among 100 resamples is significant. The runs are joined, as in the paper."""
    events = [tap._replace(onset=tap.onset + run * VOLUMES * TR) for run in range(RUNS) for tap in TAPS]
    volumes, contrast, settings = RUNS * VOLUMES, Contrast(of=["tap"]), Activation()
    run = Run(np.vstack(list(map(despiked, runs))), TR, events, np.empty((volumes, 0)), np.ones(volumes, dtype=bool))
    tapping = evoked(events, "tap", volumes, TR, response(TR / BINS * np.arange(16 * BINS)), BINS)
    beta = np.linalg.lstsq(np.column_stack([tapping, run.nuisance(None)]), run.data)[0][0]
    f = granger_map([run], contrast, settings).f
    return beta, f * (bootstrap_p(f, [run], contrast, settings, rng) < RANK_P)
