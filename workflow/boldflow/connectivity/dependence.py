"""Tests of dependence that allow for autocorrelation, and other facts about single series."""

import numpy as np
from scipy.special import ndtri, stdtr

from boldflow.core.arrays import Array
from boldflow.signal.series import Signals, unit_columns
from boldflow.stats.fdr import adjust_pairs

SHORTEST_SPECTRUM = 32  # volumes
LARGEST_R = 1 - 1e-12
FILTERED_POWER = 2e-3  # a share of the mean power


def normal_scores(signals: Signals) -> Array:
    """Each run's ranks as standard normal quantiles. Ties share their mean rank."""
    scores = np.empty_like(signals.values)
    for run in signals.runs:
        for region, series in enumerate(signals.values[run].T):
            ordered = np.sort(series)
            twice_rank = np.searchsorted(ordered, series, "left") + np.searchsorted(ordered, series, "right")
            scores[run, region] = ndtri(twice_rank / (2 * len(series)))
    return scores - scores.mean(axis=0)


def autocorrelation(values: Array, signals: Signals) -> Array:
    """Tapered autocorrelations at lags 1 and up, as (lags, regions). No product spans a gap."""
    unit = unit_columns(values)
    lags = max(1, min(int(4 * np.sqrt(len(unit))), len(unit) // 4))
    total = np.zeros((lags, unit.shape[1]))
    for span in signals.stretches:
        size = 1 << int(span.stop - span.start + lags).bit_length()
        total += np.fft.irfft(np.abs(np.fft.rfft(unit[span], size, axis=0)) ** 2, axis=0)[1 : lags + 1]
    return total * np.minimum(1, 2 - 2 * np.arange(1, lags + 1) / (lags + 1))[:, None]


def effective_volumes(first: Array, second: Array, signals: Signals) -> Array:
    """Bartlett's effective sample size for the correlation of each column of `first` with each of `second`."""
    of_first = autocorrelation(first, signals)
    of_second = of_first if second is first else autocorrelation(second, signals)
    return len(first) / np.maximum(1 + 2 * of_first.T @ of_second, 1) / signals.inflation


def correlation_p(r: Array, volumes: Array) -> Array:
    freedom = np.maximum(volumes - 2, 1)
    return 2 * stdtr(freedom, -np.abs(r) * np.sqrt(freedom / np.maximum(1 - r**2, 1e-300)))


def mirrored_correlation_p(r: Array, volumes: Array) -> Array:
    upper = np.triu(np.ones(r.shape, dtype=bool), 1)
    p = np.ones(r.shape)
    p[upper] = correlation_p(r[upper], volumes[upper])
    return np.minimum(p, p.T)


def correlation(signals: Signals) -> tuple[Array, Array]:
    """Pearson's r and its two-sided p."""
    unit = unit_columns(signals.standardised)
    r = np.clip(unit.T @ unit, -1, 1)
    return r, mirrored_correlation_p(r, effective_volumes(unit, unit, signals))


def fisher_z(r: Array) -> Array:
    return np.arctanh(np.clip(r, -LARGEST_R, LARGEST_R))


def shrunk_covariance(series: Array) -> Array:
    from sklearn.covariance import ledoit_wolf

    return ledoit_wolf(series)[0]


def correlated(signals: Signals, wanted: Array, alpha: float) -> Array:
    """The pairs whose correlation passes FDR."""
    return adjust_pairs(correlation(signals)[1], wanted, mirrored=True) <= alpha


def dependent(scores: Array, signals: Signals, lags: int, wanted: Array, alpha: float) -> Array:
    """Pairs that correlate at some lag up to `lags`, or of which one correlates with the other's square."""
    volumes = effective_volumes(scores, scores, signals)
    squares = scores**2
    tests = [correlation_p(unit_columns(squares).T @ unit_columns(scores), effective_volumes(squares, scores, signals))]
    for lag in range(lags + 1):
        rows = signals.rows(lag)
        r = unit_columns(scores[rows - lag]).T @ unit_columns(scores[rows])
        tests.append(correlation_p(r, volumes * len(rows) / len(scores)))
    # Bonferroni, with half of the level on the same-time correlation, where most dependence shows.
    least = np.minimum(2 * tests.pop(1), np.min(tests, axis=0) * 4 * (lags + 1))
    bonferroni = np.minimum(np.minimum(least, least.T), 1)
    return adjust_pairs(bonferroni, wanted, mirrored=True) <= alpha


def band_limited(signals: Signals) -> Array:
    """Regions with next to no power in the top eighth of the spectrum: the mark of a low-pass filter."""
    longest = signals.standardised[max(signals.stretches, key=lambda span: span.stop - span.start)]
    if len(longest) < SHORTEST_SPECTRUM:
        return np.zeros(signals.regions, dtype=bool)
    power = np.abs(np.fft.rfft(longest * np.hanning(len(longest))[:, None], axis=0)) ** 2
    return power[-(len(power) // 8) :].mean(axis=0) < FILTERED_POWER * power.mean(axis=0)


def either(regions: Array) -> Array:
    """The pairs that have one of these regions."""
    return regions[:, None] | regions[None, :]
