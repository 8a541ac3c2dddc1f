"""Dynamic causal models with a known answer: SPM's own fits, and planted parameters."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from boldflow.core.arrays import Array
from boldflow.dcm.model import LARGEST_RANGE, Model
from boldflow.dcm.neural.bilinear import A_MEAN, A_VARIANCE
from boldflow.dcm.results import KEYS
from boldflow.dcm.runs import TaskRun
from boldflow.dcm.specify import task_model
from boldflow.dcm.spm.files import read_spm
from boldflow.io.matlab import as_list, read_variables
from boldflow.io.spm import dense, read_inputs, read_stored_confounds
from boldflow.io.timeseries import read_timeseries

TR, VOLUMES = 2.0, 300
REGIONS = ["A", "B", "C"]
CHAIN = [("A", "B"), ("B", "A"), ("B", "C"), ("C", "B")]
RIVALS = {"forward": ("A", "B"), "backward": ("B", "A"), "self": ("B", "B")}  # what the context modulates
FIRST_ONSET, BLOCK_SECONDS = 10, 20


def laterality_model(folder: Path, subject: int) -> Model:
    """The published model, with this subject's series, confounds and inputs."""
    model, subject_folder = read_spm(folder / "GLM/sub-01/DCM_full.mat"), folder / f"GLM/sub-{subject:02}"
    files = [subject_folder / f"VOI_{region}_1.mat" for region in model.structure.regions]
    series = np.hstack([read_timeseries(file).to_numpy() for file in files])
    inputs, confounds = read_inputs(subject_folder / "SPM.mat"), read_stored_confounds(files[0], len(series))
    assert inputs and confounds is not None
    return replace(model, runs=[TaskRun(series, inputs.values, confounds)])


def laterality_design(folder: Path) -> pd.DataFrame:
    stored = read_variables(folder / "design_matrix.mat")
    return pd.DataFrame(dense(stored["X"]), columns=as_list(stored["labels"]))


def spectral_case(path: Path) -> tuple[Array, Array, Array]:
    """The series, then the true coupling and SPM's estimate as [target, source]."""
    stored = read_variables(path)
    return dense(stored["data"]), dense(stored["true_params"]["A"]), dense(stored["Ep"]["A"])


def rival(name: str, series: Any = None) -> Model:
    """A chain of three regions, with 20 s of stimulus in every 40, and a context in every second block."""
    onsets = np.arange(FIRST_ONSET, VOLUMES * TR, 2 * BLOCK_SECONDS)
    blocks = pd.DataFrame({"onset": onsets, "duration": float(BLOCK_SECONDS), "trial_type": "stimulus"})
    events = pd.concat([blocks, blocks[::2].assign(trial_type="context")])
    series = pd.DataFrame(np.zeros((VOLUMES, 3)), columns=REGIONS) if series is None else series
    return task_model(
        series, events, TR, connections=CHAIN, drives={"stimulus": "A"}, modulates={"context": [RIVALS[name]]}
    )


def planted(name: str, rng: np.random.Generator, noise: float) -> tuple[pd.DataFrame, pd.DataFrame]:
    """A, B and C from their priors, and series with white noise of that SD, in percent.

    Draws that the fit would rescale are drawn again, since their C would change its unit. Unstable ones are among them.
    """
    rows = [("A", "", source, target, A_MEAN, A_VARIANCE) for source, target in CHAIN]
    rows += [("A", "", region, region, 0, A_VARIANCE) for region in REGIONS]
    rows += [("B", "context", *RIVALS[name], 0, 1), ("C", "stimulus", "", "A", 0, 1)]
    prior, model = pd.DataFrame(rows, columns=[*KEYS, "mean", "variance"]), rival(name)
    while True:
        truth = prior[KEYS].assign(mean=rng.normal(prior["mean"], np.sqrt(prior.variance)))
        with np.errstate(all="ignore"):
            series = model.simulate(truth) + noise * rng.standard_normal((VOLUMES, 3))
            if np.ptp((series - series.mean()).to_numpy()) <= LARGEST_RANGE:
                return truth, series
