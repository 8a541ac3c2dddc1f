"""ComBat before the group's tests."""

import warnings

import numpy as np
import pandas as pd

from boldflow.core.errors import InputError, InputWarning
from boldflow.group.design import Design
from boldflow.group.formula import covariate
from boldflow.group.options import Groups
from boldflow.group.variables import as_text, complete_rows

UNEVEN = 0.1  # the share of a term's variance that lies between sites


def with_sites(design: Design, rows: pd.DataFrame, options: Groups) -> Design:
    """`rows` are the design's people or visits."""
    if not (column := options.combat):
        return design
    modelled = [covariate(name).column for name in options.covariates]
    if column in modelled + options.formula_columns:
        raise InputError(f"groups: `{column}` is in the model, which allows for the sites; leave out `combat`")
    used = complete_rows(rows, [column]) & np.isfinite(design.matrix).all(axis=1)
    sites = as_text(rows[column]).to_numpy()
    design = design._replace(sites=sites)
    design.harmonised(np.zeros((len(rows), 1)))  # its faults then show at the check
    # The test does not know that the sites' effects were estimated, which matters where sites and terms go together.
    terms = pd.DataFrame(design.matrix[used])
    if (terms.groupby(sites[used]).transform("mean").var() > UNEVEN * terms.var()).any():
        cause = "the sites differ in who was scanned, so ComBat raises false alarms"
        warnings.warn(f"groups.combat: {cause}; put C({column}) in the model", InputWarning, stacklevel=2)
    return design
