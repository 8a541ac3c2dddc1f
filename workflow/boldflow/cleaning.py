"""Temporal cleaning of one run."""

import numpy as np

from boldflow.arrays import Array, orthonormal_basis, regress_out
from boldflow.errors import InputError, TooFewVolumes
from boldflow.signals import mostly_present

FILTER_ORDER = 5
SHORTEST_FILTERED = 34  # the forward–backward filter pads each end with 33 volumes


def check_band(tr: float, low: float | None, high: float | None) -> None:
    for edge in (low, high):
        if edge and edge >= 0.5 / tr:
            raise InputError(
                f"band_pass: {edge:g} Hz is not below the {0.5 / tr:.3g} Hz that a TR of {tr:g} s can show"
            )


def band_pass(values: Array, tr: float, low: float | None, high: float | None) -> Array:
    """A Butterworth filter run forwards and backwards, so that it shifts no lag."""
    from scipy import signal

    check_band(tr, low, high)
    if len(values) < SHORTEST_FILTERED:
        raise TooFewVolumes(f"band_pass needs at least {SHORTEST_FILTERED} volumes; got {len(values)}")
    edges, kind = ([low, high], "bandpass") if low and high else (low, "highpass") if low else (high, "lowpass")
    return signal.sosfiltfilt(signal.butter(FILTER_ORDER, edges, kind, fs=1 / tr, output="sos"), values, axis=0)


def clean(
    values: Array,
    *,
    confounds: Array | None = None,
    censored: Array | None = None,
    detrend: int | None = 1,
    band: tuple[float | None, float | None] | None = None,
    tr: float | None = None,
) -> Array:
    """Detrend, filter, and regress out confounds that went through the same steps.

    Censored and missing volumes take no part in any fit. For the filter they are bridged from their neighbours, so
    a spike cannot ring into other volumes. They come back as NaN, as does a region that lacks most of its values.
    """
    present = mostly_present(values)
    kept = np.isfinite(values[:, present]).all(axis=1) & (True if censored is None else ~censored)
    cleaned = np.full(values.shape, np.nan)
    if kept.sum() < 3 or not present.any():
        return cleaned
    regions = int(present.sum())
    raw = np.hstack([values[:, present], np.empty((len(values), 0)) if confounds is None else confounds])[kept]
    time = np.flatnonzero(kept)

    both = raw - raw.mean(axis=0)
    if detrend:
        both = regress_out(both, np.polynomial.legendre.legvander(2 * time / len(values) - 1, detrend))
    # What is left of a constant or a pure trend is rounding error, which must not pass for a signal.
    both *= np.abs(both).max(axis=0) > 1e-11 * np.abs(raw).max(axis=0)
    if band and any(band):
        if tr is None:
            raise InputError("band_pass needs the TR")
        bridged = np.column_stack([np.interp(np.arange(len(values)), time, column) for column in both.T])
        both = band_pass(bridged, tr, *band)[kept]
        both -= both.mean(axis=0)

    series, nuisance = both[:, :regions], orthonormal_basis(both[:, regions:])
    if nuisance.shape[1] and nuisance.shape[1] + 10 > len(series):
        raise TooFewVolumes(
            f"{nuisance.shape[1]} confounds need at least {nuisance.shape[1] + 10} volumes; got {len(series)}"
        )
    residual = series - nuisance @ (nuisance.T @ series)
    cleaned[np.ix_(kept, present)] = residual * (np.abs(residual).max(axis=0) > 1e-9 * np.abs(series).max(axis=0))
    return cleaned
