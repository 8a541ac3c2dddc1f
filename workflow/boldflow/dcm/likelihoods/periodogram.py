"""Cross-spectra of resting series, averaged in bands."""

from typing import NamedTuple

import numpy as np

from boldflow.core.arrays import Array
from boldflow.core.errors import InputError, TooFewVolumes
from boldflow.signal.series import Signals

BAND = (1 / 128, 0.125)  # Hz
MOST_BANDS = 32
SHORTEST_STRETCH = 16
LEAST_FREQUENCIES = 12
BELOW_NYQUIST = 0.499  # cycles a volume; the coefficient at 0.5 is real
NARROWEST_BAND = 1e-4  # Hz


class Periodogram(NamedTuple):
    hz: Array  # of each band
    counts: Array  # the frequencies in it
    power: Array  # (bands, regions, regions)


def periodogram(signals: Signals, band: tuple[float, float] | None = None) -> Periodogram:
    """Of the unbroken stretches, at a pooled SD of 1."""
    if signals.tr is None:
        raise InputError("spectral_dcm needs tr, the seconds between volumes")
    low, high = (
        max(BAND[0], band[0] if band else 0),
        min(BAND[1], band[1] if band else np.inf, BELOW_NYQUIST / signals.tr),
    )
    hz: list[Array] = [np.empty(0)]
    values, coefficients = signals.values / signals.values.std(), []
    for span in (span for span in signals.stretches if span.stop - span.start >= SHORTEST_STRETCH):
        frequencies = np.fft.rfftfreq(span.stop - span.start, signals.tr)
        used = (frequencies >= low) & (frequencies <= high)
        hz.append(frequencies[used])
        coefficients.append(np.fft.rfft(values[span], axis=0, norm="ortho")[used])
    if len(every := np.concatenate(hz)) < LEAST_FREQUENCIES:
        least = int(LEAST_FREQUENCIES / signals.tr / max(high - low, NARROWEST_BAND)) + 1
        raise TooFewVolumes(
            f"spectral_dcm needs at least {least + 1} volumes, in stretches of {SHORTEST_STRETCH} or more; "
            f"got {len(every)} of the {LEAST_FREQUENCIES} frequencies that this would give"
        )
    bands, joined = (
        np.array_split(np.argsort(every, kind="stable"), min(MOST_BANDS, len(every))),
        np.vstack(coefficients),
    )
    return Periodogram(
        np.array([every[members].mean() for members in bands]),
        np.array([len(members) for members in bands]),
        np.array([joined[members].T @ joined[members].conj() / len(members) for members in bands]),
    )
