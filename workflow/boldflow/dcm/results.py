"""A fitted model."""

from dataclasses import dataclass
from typing import Any, NamedTuple, Self

import numpy as np
import pandas as pd

from boldflow.core.arrays import Array

KEYS = ["kind", "input", "source", "target"]
KINDS = ["A", "B", "C"]
CLEAR = 0.95  # the probability above which an effect is shown as found
CONFIRMED = 0.05  # the corrected p of its permutation test
FLAT = 0.1  # the share of variance below which a fit says little (Zeidman et al. 2019)
Name = tuple[str, str, str, str]


def is_neural(kind: str) -> bool:
    """Neural kinds are in capitals, unlike those of the vessels and the noise."""
    return kind.isupper()


class Gaussian(NamedTuple):
    mean: Array
    covariance: Array

    @property
    def sd(self) -> Array:
        return np.sqrt(np.maximum(np.diag(self.covariance), 0))

    def only(self, places: Array) -> "Gaussian":
        return Gaussian(self.mean[places], self.covariance[np.ix_(places, places)])


@dataclass(frozen=True, repr=False, eq=False)
class Fit:
    """A model's posterior, given one subject's data.

    Attributes
    ----------
    free_energy : float
        The bound on the log evidence, in nats. It compares models of the same data.
    explained : float
        The share of variance that the prediction explains, from 0 to 1, with the confounds taken out.
    converged : bool
    observed, predicted : DataFrame
        A column for each region. For a task model they are the scaled series, the former less its confounds; for a
        spectral one the power, by frequency in Hz.
    names : list of (kind, input, source, target)
        All parameters, the haemodynamic ones too, in the order of `prior` and `posterior`.
    prior, posterior : (mean, covariance)
    like_spm : bool
    """

    names: list[Name]
    prior: Gaussian
    posterior: Gaussian
    free_energy: float
    explained: float
    converged: bool
    observed: pd.DataFrame
    predicted: pd.DataFrame
    like_spm: bool = False

    @property
    def parameters(self) -> pd.DataFrame:
        """A row for each connection (A), modulation (B) and drive (C), with its posterior mean and SD.

        Between regions, A and B are in Hz. A self-connection is the logarithm of a factor on −0.5 Hz, so more is more
        inhibition. C is in sixteenths of a Hz. These are SPM's units.
        """
        table = pd.DataFrame(self.names, columns=KEYS).assign(mean=self.posterior.mean, sd=self.posterior.sd)
        return table[table.kind.map(is_neural)].reset_index(drop=True)

    def __repr__(self) -> str:
        return f"Fit(free_energy={self.free_energy:.1f}, explained={self.explained:.2f}, converged={self.converged})"

    def to_dict(self) -> dict[str, Any]:
        """Plain values, for JSON."""
        plain = {name: [part.tolist() for part in getattr(self, name)] for name in ("prior", "posterior")}
        return vars(self) | plain | {name: getattr(self, name).to_dict("split") for name in ("observed", "predicted")}

    @classmethod
    def from_dict(cls, stored: dict[str, Any]) -> Self:
        parts: dict[str, Any] = {name: Gaussian(*map(np.array, stored[name])) for name in ("prior", "posterior")}
        parts |= {name: pd.DataFrame(**stored[name], dtype=float) for name in ("observed", "predicted")}
        parts["names"] = [tuple(name) for name in stored["names"]]
        return cls(**stored | parts)


def leading_effects(effects: pd.DataFrame) -> pd.DataFrame:
    """The covariates' clear effects: those that are confirmed first, then in the order of the formula."""
    clear = effects[(effects.probability > CLEAR) & effects.p_fwe.notna()]
    keys = {"doubted": clear.p_fwe > CONFIRMED, "place": pd.factorize(clear.term)[0], "doubt": -clear.probability}
    return clear.assign(**keys).sort_values(list(keys), kind="stable").drop(columns=list(keys))
