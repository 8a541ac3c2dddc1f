"""All subjects' features, filled in, harmonised, adjusted and scaled by what the training subjects alone show."""

import numpy as np

from boldflow.core.arrays import Array, regress_out
from boldflow.decoding.validation import Validation
from boldflow.stats.combat import FEWEST_PER_SITE, Combat

ROUNDING = 1e-9  # a remainder this small, beside the whole, is none


def prepared(values: Array, training: Array, standardize: bool, validation: Validation | None = None) -> Array:
    if validation and validation.combat:
        values = _harmonised(values, training, validation)
    if np.isnan(values).any():
        known = np.isfinite(values[training]).sum(axis=0)
        values = np.where(np.isnan(values), np.nansum(values[training], axis=0) / np.maximum(known, 1), values) * (
            known > 0
        )
    if validation and validation.adjusts:
        rest = values - fitted(values, validation.nuisance(training), training)
        values = rest * (np.abs(rest[training]).max(axis=0) > ROUNDING * np.abs(values[training]).max(axis=0))
    if not standardize:
        return values
    spread = values[training].std(axis=0)
    return values / np.where(spread > 1e-12 * np.abs(values[training]).max(axis=0), spread, 1)


def fitted(values: Array, nuisance: Array, training: Array) -> Array:
    """What the nuisance columns give for everyone, by least squares over the training subjects."""
    return nuisance @ (np.linalg.pinv(nuisance[training], rcond=ROUNDING) @ values[training])


def _harmonised(values: Array, training: Array, validation: Validation) -> Array:
    """ComBat never sees the score or the label. People of a site that it cannot learn stay as they are."""
    sites = validation.sites
    learnt = np.bincount(sites[training], minlength=sites.max() + 1)[sites] >= FEWEST_PER_SITE
    if not len(rows := training[learnt[training]]):
        return values
    # Only what varies within sites can be told from them.
    nuisance = validation.nuisance(rows)
    within = regress_out(nuisance[rows], np.eye(sites.max() + 1)[sites[rows]])
    _, strengths, directions = np.linalg.svd(within, full_matrices=False)
    covariates = nuisance @ directions[strengths > ROUNDING * len(rows)].T
    combat, values = Combat.fit(values[rows], sites[rows], covariates[rows]), values.copy()
    values[learnt] = combat.transform(values[learnt], sites[learnt], covariates[learnt])
    return values
