"""Our psychophysiological interaction against SPM12's, on series that Masharipov et al. (2024) put through it."""

from pathlib import Path

import numpy as np
from scipy.io import loadmat

from boldflow.connectivity.task.design import RunDesign
from boldflow.connectivity.task.ppi import interaction, neural_activity
from boldflow.connectivity.task.timing import timing_of
from boldflow.core.events import Event
from boldflow.signal.events import events_table
from boldflow.signal.run import Run

FILES = {"block_hcp": 0.72, "block_synthetic": 2.0, "event_cnp": 2.0, "event_synthetic": 2.0}  # with each TR


def agreement(path: Path, tr: float) -> float:
    """The correlation of the two terms."""
    stored = loadmat(path, simplify_cells=True)
    series, task = stored["preproc_BOLD_signal"][:, None], stored["psy_neuro"] > 0
    edges = np.flatnonzero(np.diff(task, prepend=False, append=False)).reshape(-1, 2) * tr * len(series) / len(task)
    run = Run(series, tr, events=events_table([Event(start, stop - start, "task") for start, stop in edges]))
    design = RunDesign(timing_of(run, []), np.arange(len(series)), remove_task=False, high_pass_s=None)
    term = interaction(design, neural_activity(design, series - series.mean()), design.courses[:, 0])
    return float(np.corrcoef(term[:, 0], stored["spm_ppi"])[0, 1])
