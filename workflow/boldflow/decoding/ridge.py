"""Ridge regression in its dual form, in which many permuted scores share one decomposition of the features."""

import numpy as np
from scipy.linalg import null_space

from boldflow.core.arrays import Array, orthonormal_basis

PENALTIES = np.logspace(-2, 2, 9)  # for each standardised feature
LEAST_FREEDOM = 1e-9  # below it, the nuisance columns alone fit a subject, as the only one of a site


class DualRidge:
    """One fold. `nuisance` holds the training subjects' columns that are fitted without a penalty."""

    def __init__(self, training: Array, test: Array, nuisance: Array) -> None:
        centre = training.mean(axis=0)
        training, test = training - centre, test - centre
        varying = max(np.count_nonzero(np.ptp(training, axis=0)), 1)
        free = null_space(orthonormal_basis(nuisance).T)
        self._variances, rotation = np.linalg.eigh(free.T @ (training @ training.T / varying) @ free)
        self._directions = free @ rotation
        self._test = test @ training.T / varying @ self._directions

    def predict(self, scores: Array) -> Array:
        """What the features add, for the test subjects. Each column of `scores` gets its penalty by leave-one-out."""
        directions = self._directions[(self._directions**2).sum(axis=1) > LEAST_FREEDOM]
        rotated, gains = self._directions.T @ scores, 1 / (self._variances + PENALTIES[:, None])
        errors = [(((directions * gain) @ rotated / (directions**2 @ gain)[:, None]) ** 2).sum(0) for gain in gains]
        return self._test @ (gains[np.argmin(errors, axis=0)].T * rotated)
