"""All subjects' fitted models, as the tables of their parameters, their comparison and the group's effects."""

import warnings

import pandas as pd

from boldflow.core.errors import InputError, InputWarning
from boldflow.dcm.group.comparison import compare
from boldflow.dcm.group.effects import peb, predict_left_out
from boldflow.dcm.results import FLAT, KEYS, Fit
from boldflow.io.output import read_json
from boldflow.io.text import warn
from boldflow.stats.linear_models import LEAST_SUBJECTS

_COLUMNS = {
    "fits": ["model", "subject", "free_energy", "explained", "converged", "note"],
    "parameters": ["model", "subject", *KEYS, "mean", "sd"],
    "models": ["model", "free_energy", "below_best", "probability", "share", "best_in"],
    "group": ["term", *KEYS, "mean", "sd", "probability", "p_perm", "p_fwe", "model"],
    "predictions": ["model", "term", "subject", "actual", "estimate", "sd"],
}


def dcm_tables(
    files: dict[str, dict[str, str]], design: pd.DataFrame, kinds: list[str], search: bool, predict: list[str]
) -> tuple[dict[str, pd.DataFrame], list[str]]:
    """The tables by name, and what the reader must be told. `files` is by model, then by subject."""
    parts: dict[str, list[pd.DataFrame]] = {name: [] for name in _COLUMNS}
    fits: dict[str, dict[str, Fit]] = {model: {} for model in files}
    for model, paths in files.items():
        for subject, path in paths.items():
            stored, whose = read_json(path), {"model": model, "subject": subject}
            if stored["fit"] is None:
                parts["fits"].append(pd.DataFrame([whose | {"converged": 0, "note": f"failed: {stored['note']}"}]))
                continue
            fit = fits[model][subject] = Fit.from_dict(stored["fit"])
            flags = ["did not converge"] * (not fit.converged) + [f"flat: explains under {FLAT:.0%}"] * (
                fit.explained < FLAT
            )
            row = {"free_energy": fit.free_energy, "explained": fit.explained, "converged": int(fit.converged)}
            parts["fits"].append(pd.DataFrame([whose | row | {"note": "; ".join(flags)}]))
            parts["parameters"].append(fit.parameters.assign(**whose))

    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", InputWarning)
        if common := [s for s in next(iter(fits.values())) if all(s in by_subject for by_subject in fits.values())]:
            parts["models"].append(
                compare({model: [by_subject[s] for s in common] for model, by_subject in fits.items()})
            )
        for model, by_subject in fits.items():
            try:
                _group_model(
                    parts, model, by_subject, design[design.index.isin(list(by_subject))], kinds, search, predict
                )
            except InputError as error:
                warn(f"no group result for {model}", str(error))
    tables = {
        name: pd.concat(parts[name] or [pd.DataFrame()]).reindex(columns=columns) for name, columns in _COLUMNS.items()
    }
    return tables, list(dict.fromkeys(str(w.message) for w in caught if w.category is InputWarning))


def _group_model(
    parts: dict[str, list[pd.DataFrame]],
    model: str,
    fits: dict[str, Fit],
    design: pd.DataFrame,
    kinds: list[str],
    search: bool,
    predict: list[str],
) -> None:
    if len(design) < LEAST_SUBJECTS:
        return
    ordered = [fits[subject] for subject in design.index]
    parts["group"].append(peb(ordered, design, kinds, search).assign(model=model))
    for term in predict:
        guesses = predict_left_out(ordered, design, term, kinds).rename(columns={"predicted": "estimate"})
        parts["predictions"].append(guesses.reset_index(names="subject").assign(model=model, term=term))
