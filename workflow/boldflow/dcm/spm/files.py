"""Task models from SPM's DCM_*.mat."""

from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from boldflow.core import limits
from boldflow.core.errors import InputError, listed
from boldflow.dcm.likelihoods.white_noise import NOISE_PRIOR
from boldflow.dcm.model import MOST_MODES, Model
from boldflow.dcm.options import Structure
from boldflow.dcm.runs import TaskRun
from boldflow.dcm.spm.steps import SPM_ITERATIONS
from boldflow.io.matlab import as_list, read_variables
from boldflow.io.spm import dense, inputs_in
from boldflow.io.text import reading

DEFAULT_DELAY = 1.0  # s; SPM12's, for a file that gives none
_LACKING = {
    "two_state": "two-state",
    "nonlinear": "nonlinear",
    "stochastic": "stochastic",
    "induced": "a model of cross-spectra; `spectral_dcm` fits those",
    "hidden": "hidden regions",
    "P": "starting values",
    "pE": "priors of its own",
    "pC": "priors of its own",
    "precision": "a prior precision of its own",
    "decay": "a prior decay of its own",
}


def read_spm(path: str | PathLike[str]) -> Model:
    """Read a model that was specified in SPM, with its data, inputs and confounds. Any fit in the file is ignored.

    Parameters
    ----------
    path : path
        A ``DCM_*.mat``.

    Returns
    -------
    Model

    Raises
    ------
    InputError
        If the file is no DCM of fMRI, or uses an option that boldflow lacks, such as two states. The message names it.
    """
    path = Path(path)
    variables = read_variables(path)
    if not isinstance(stored := variables.get("DCM"), dict):
        raise InputError(f"{path}: holds no variable DCM, but {listed(variables) or 'nothing'}")
    with reading(path, "a DCM of fMRI"):
        options = {name: value for name, value in stored.get("options", {}).items() if np.size(value)}
        _refuse_what_is_lacking(path, options, stored)
        inputs, observed = inputs_in(variables, path), stored["Y"]
        assert inputs
        regions, tr = (
            [str(name) for name in as_list(observed["name"])],
            limits.plausible_tr(float(observed["dt"]), path),
        )
        n, series = len(regions), dense(observed["y"]).reshape(-1, len(regions))
        confounds = dense(observed.get("X0", []))
        confounds = confounds.reshape(len(series), -1) if confounds.size else np.ones((len(series), 1))
        a, b, c = (dense(stored[name]) != 0 for name in "abc")
        structure = Structure(
            regions,
            inputs.names,
            a.reshape(n, n),
            np.moveaxis(b.reshape(n, n, len(inputs.names)), 2, 0)
            if b.size
            else np.zeros((len(inputs.names), n, n), bool),
            c.reshape(n, len(inputs.names)).T,
        )
        if not c.any() or not inputs.values.any():
            raise InputError(f"{path}: no input drives a region, as at rest; `spectral_dcm` fits such data")
        if abs(len(inputs.values) * inputs.seconds - len(series) * tr) > tr:
            raise InputError(
                f"{path}: its inputs last {len(inputs.values) * inputs.seconds:g} s, its series {len(series) * tr:g} s"
            )
        variance = dense(options.get("hC", NOISE_PRIOR[1]))
        return Model(
            structure,
            [TaskRun(series, inputs.values, confounds)],
            tr,
            inputs.seconds,
            np.broadcast_to(dense(stored.get("delays", DEFAULT_DELAY)).ravel(), n),
            bool(options.get("centre", False)),
            (
                dense(options.get("hE", NOISE_PRIOR[0])).ravel(),
                variance.diagonal() if variance.shape == (n, n) else variance.ravel(),
            ),
            int(options.get("maxnodes", options.get("nmax", MOST_MODES))),
            int(options.get("maxit", options.get("nN", SPM_ITERATIONS))),
        )


def _refuse_what_is_lacking(path: Path, options: dict[str, Any], stored: dict[str, Any]) -> None:
    used = [
        name for name in _LACKING if name in options and (isinstance(options[name], dict) or dense(options[name]).any())
    ]
    lacking = [f"options.{name} ({_LACKING[name]})" for name in used]
    lacking += ["DCM.d (nonlinear)"] * bool(dense(stored.get("d", [])).any())
    lacking += [f"options.analysis ({options.get('analysis')})"] * (str(options.get("analysis", "")).upper() == "CSD")
    if lacking:
        raise InputError(f"{path}: uses {listed(lacking)}; boldflow fits bilinear, one-state, deterministic models")
