"""Pearson correlation, tested on Bartlett's effective number of volumes."""

import numpy as np

from boldflow.arrays import Array
from boldflow.estimators.base import Estimates, MethodOptions, blank
from boldflow.estimators.dependence import correlation
from boldflow.signals import Signals

SUMMARY = (
    "Pearson correlations were tested on an effective number of volumes that allows for autocorrelation (Bartlett"
    " 1946)."
)


class Options(MethodOptions):
    pass


def estimate(signals: Signals, options: Options, wanted: Array, rng: np.random.Generator) -> Estimates:
    signals.require(options.minimum_volumes(), 0, "pearson")
    r, p = correlation(signals)
    return Estimates(r, blank(signals.regions), p)
