"""Which of several models the data favour."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import digamma, softmax

from boldflow.core.errors import InputError
from boldflow.dcm.group.reduction import gain_without, given_zeros
from boldflow.dcm.results import KEYS, Fit

DIRICHLET_STEPS = 200  # of the fixed-point iteration for the shares


def compare(fits: Mapping[str, Any]) -> pd.DataFrame:
    """Compare named models of the same data by their free energy.

    Parameters
    ----------
    fits : dict
        For each model's name, its Fit, or a list with one for each subject, in one order.

    Returns
    -------
    DataFrame
        A row for each ``model``. ``free_energy`` is the sum over subjects, in nats, and ``below_best`` its distance to
        the highest. ``probability`` assumes that all subjects have one model. ``share`` does not: it is the expected
        share of people with this model. ``best_in`` counts the subjects in whom it wins.

    References
    ----------
    Stephan KE, Penny WD, Daunizeau J, Moran RJ, Friston KJ (2009). NeuroImage 46, 1004–1017.
    """
    models = {name: [of_model] if isinstance(of_model, Fit) else list(of_model) for name, of_model in fits.items()}
    if len({len(of_model) for of_model in models.values()}) != 1 or not all(models.values()):
        raise InputError("compare needs at least one model, and each model fitted to the same subjects")
    for number, of_subject in enumerate(zip(*models.values()), 1):
        if not all(
            fit.observed.index.equals(of_subject[0].observed.index) and {*fit.observed} == {*of_subject[0].observed}
            for fit in of_subject
        ):
            raise InputError(
                f"the fits of subject {number} are not of the same data, so their evidence cannot be compared"
            )
    energies = np.array([[fit.free_energy for fit in of_model] for of_model in models.values()])
    counts = np.ones(len(models))
    for _ in range(DIRICHLET_STEPS):
        counts = 1 + softmax(energies + digamma(counts)[:, None], axis=0).sum(axis=1)
    total = energies.sum(axis=1)
    return pd.DataFrame(
        {
            "model": list(models),
            "free_energy": total,
            "below_best": total.max() - total,
            "probability": softmax(total),
            "share": counts / counts.sum(),
            "best_in": np.bincount(energies.argmax(axis=0), minlength=len(models)),
        }
    )


def reduce(fit: Fit, without: pd.DataFrame) -> Fit:
    """Derive the fit of a model that lacks some parameters, by Bayesian model reduction.

    Parameters
    ----------
    fit : Fit
    without : DataFrame
        The rows of ``fit.parameters`` to fix at zero.

    Returns
    -------
    Fit
        With the reduced model's posterior and free energy. Its prediction and ``explained`` remain the full model's.
    """
    places = {name: place for place, name in enumerate(fit.names)}
    asked = list(dict.fromkeys(without[KEYS].fillna("").itertuples(index=False, name=None)))
    if foreign := [name for name in asked if name not in places]:
        raise InputError(f"the model has no parameter {foreign[0]}")
    removed = np.array([places[name] for name in asked], dtype=int)
    if not np.isfinite(gain := gain_without(fit.prior, fit.posterior, removed)):
        raise InputError("these parameters are tied together by the prior, and cannot be removed on their own")
    kept = np.setdiff1d(np.arange(len(places)), removed)
    prior, posterior = (given_zeros(belief, removed).only(kept) for belief in (fit.prior, fit.posterior))
    names = [fit.names[place] for place in kept]
    return replace(fit, names=names, prior=prior, posterior=posterior, free_energy=fit.free_energy + gain)
