"""Which brain region drives which?

The names in ``__all__`` are the public library. They load on first use, so that the command line starts at once.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from boldflow.errors import InputError, InputWarning

if TYPE_CHECKING:
    from boldflow.estimation import estimate
    from boldflow.estimators.state_space import to_continuous, to_discrete
    from boldflow.io.timeseries import read_timeseries
    from boldflow.stats.classification import classify
    from boldflow.stats.classifiers import LDABoost, LDANaiveBayes, RegularizedLDABoost, RidgeBaseline

__version__ = "0.1.0"
__all__ = [
    "InputError",
    "InputWarning",
    "LDABoost",
    "LDANaiveBayes",
    "RegularizedLDABoost",
    "RidgeBaseline",
    "classify",
    "estimate",
    "read_timeseries",
    "to_continuous",
    "to_discrete",
]

_HOMES = {
    "classify": "stats.classification",
    "estimate": "estimation",
    "read_timeseries": "io.timeseries",
    **dict.fromkeys(["to_continuous", "to_discrete"], "estimators.state_space"),
    **dict.fromkeys(["LDABoost", "LDANaiveBayes", "RegularizedLDABoost", "RidgeBaseline"], "stats.classifiers"),
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'boldflow' has no attribute {name!r}")
    return getattr(import_module(f"boldflow.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
