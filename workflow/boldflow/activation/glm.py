"""The general linear model of each voxel."""

from typing import NamedTuple

import numpy as np

from boldflow.activation.options import Activation, Contrast
from boldflow.activation.runs import Run
from boldflow.core.arrays import Array, orthonormal_basis
from boldflow.core.errors import TooFewVolumes
from boldflow.signal.hrf import response
from boldflow.signal.task import evoked

OVERSAMPLING = 16
RESPONSE_SECONDS = 32  # as in SPM and nilearn
SPARE_VOLUMES = 10


class GlmMap(NamedTuple):
    t: Array
    p: Array  # one-sided
    freedom: float


class Glm:
    """nilearn's GLM for each run, combined by fixed effects."""

    def __init__(self, contrasts: dict[str, Contrast], settings: Activation) -> None:
        self.contrasts, self.settings = contrasts, settings
        self.sums: dict[str, object] = {}

    def add(self, run: Run) -> None:
        from nilearn.glm import compute_contrast
        from nilearn.glm.first_level import glover_hrf, run_glm

        step, shape = run.tr / OVERSAMPLING, self.settings.response
        kernel = (
            glover_hrf(run.tr, OVERSAMPLING)
            if shape == "glover"
            else response(step * np.arange(int(RESPONSE_SECONDS / step)), shape)
        )
        kinds = list(dict.fromkeys(event.trial_type for event in run.events))
        responses = [evoked(run.events, kind, len(run.data), run.tr, kernel, OVERSAMPLING) for kind in kinds]
        nuisance = orthonormal_basis(run.nuisance(self.settings.high_pass_s)[run.kept])
        design = np.column_stack([np.transpose(responses)[run.kept], nuisance])
        if len(design) < design.shape[1] + SPARE_VOLUMES:
            raise TooFewVolumes(f"the GLM needs at least {design.shape[1] + SPARE_VOLUMES} volumes; got {len(design)}")
        # In percent of each voxel's mean, so that runs weigh alike, unless the data are centred already.
        data = run.data[run.kept].astype(float)
        mean = data.mean(axis=0)
        labels, fits = run_glm(
            100 * data / mean if np.all(mean > data.std(axis=0)) else data, design, noise_model=self.settings.noise
        )
        for name, contrast in self.contrasts.items():
            if run.has(contrast):
                weights = np.zeros(design.shape[1])
                weights[: len(kinds)] = [contrast.by_trial_type().get(kind, 0.0) for kind in kinds]
                result = compute_contrast(labels, fits, weights, stat_type="t")
                self.sums[name] = self.sums[name] + result if name in self.sums else result

    def result(self, name: str) -> GlmMap:
        total = self.sums[name]
        return GlmMap(total.stat(), total.p_value(), total.dof)  # type: ignore[attr-defined]
