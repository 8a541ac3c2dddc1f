"""Could vessels explain an arrow? A regional delay turns phases, so this looks for the marks that it leaves alone.

A link makes its two regions more coherent than a shared input would, and its target smoother. It also breaks the
closure of phases: delays cancel around any triangle of regions, whatever inputs they share, and a link's lag does not.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import stdtr, stdtrit

from boldflow.core.arrays import Array
from boldflow.group.evidence.spectra import GroupSpectra
from boldflow.stats.fdr import adjust
from boldflow.stats.linear_models import LEAST_SUBJECTS

# Of the ten bands. Without a filter they are 0.024 Hz wide, and the top ones hold little but noise.
COHERENT, TIMED, TURNED = slice(0, 3), slice(0, 5), slice(1, 5)
SLOW, FAST, NOISE = slice(0, 2), slice(3, 5), slice(-2, None)
LEAST_REGIONS = 4  # any three fit one shared input
# The rule's thresholds come from no paper. They were set on the simulations of measurements/evidence.py.
LEAST_PARTIAL, LEAST_EXCESS = 0.15, 0.05  # coherence
CLEAR = 2.0  # standard errors
FALSE_DISCOVERIES = 0.1
UNLINKED_QUANTILE = 0.4  # of all pairs' coherence, where the fit of a shared input starts
LOWER_TAIL = 0.025  # of a lead's 95% interval
# These only keep the numerics stable.
LONGEST_LEAD_S, LEAD_GRID_S = 4.0, 0.25
NEWTON_STEPS, LONGEST_NEWTON_STEP_S = 2, 0.5
RIDGE = 0.01  # on the diagonal of the coherency, before it is inverted
LEAST_PRIVATE = 0.05  # variance that a region keeps even if it loads fully on the shared input
LOADING_ROUNDS, LOADING_RIDGE = 40, 1e-3


class Marks(NamedTuple):
    """One entry for each pair."""

    lead: Array  # s
    partial: Array  # coherence, given all other regions
    excess: Array  # coherence, beyond that of one input to all regions
    smoother: Array  # the target, than the source
    smoother_signal: Array  # the same, with each region's white noise taken off
    closure: Array  # the lead, beyond what the paths through third regions imply


def vessel_figures(spectra: GroupSpectra, sources: Array, targets: Array) -> pd.DataFrame:
    """A row for each arrow, from the places of its regions."""
    mean = spectra.mean()
    start = _leads(_coherency(mean)[TIMED][:, sources, targets], spectra.hz[TIMED])

    def measure(cross_spectra: Array) -> Array:
        return np.array(_marks(cross_spectra, spectra.hz, sources, targets, start))

    found, power = Marks(*measure(mean)), _power(mean).sum(axis=0)
    unknown = np.full((len(found), len(sources)), np.nan)
    errors = Marks(*np.maximum(spectra.errors(measure), 1e-9) if spectra.people >= LEAST_SUBJECTS else unknown)
    z = Marks(*np.divide(found, errors))
    excess = np.where(found.excess < LEAST_EXCESS, np.minimum(z.excess, 0), z.excess)
    # A slower response makes a region smoother too, so smoothness may only support the closure.
    together = (z.closure + np.minimum(z.smoother_signal, CLEAR)) / np.sqrt(2)
    return pd.DataFrame(
        {
            "correlation": np.abs(mean[:, sources, targets]).sum(axis=0) / np.sqrt(power[sources] * power[targets]),
            "lead_s": found.lead,
            "lead_low": found.lead + stdtrit(spectra.folds - 1, LOWER_TAIL) * errors.lead,
            "partial_coherence": found.partial,
            "excess_z": excess if len(power) >= LEAST_REGIONS else np.nan,
            "smoother_z": z.smoother,
            "closure_z": z.closure,
            "p_link": stdtr(spectra.folds - 1, -together),
        }
    )


def beyond_vessels(figures: pd.DataFrame, vascular_s: float) -> tuple[Array, Array]:
    """For one method's arrows: the corrected p of a link's marks, and whether the arrow passes."""
    direct = figures.partial_coherence >= LEAST_PARTIAL
    q = adjust(figures.p_link.where(direct & (figures.excess_z > CLEAR) & (figures.smoother_z > CLEAR)).to_numpy())
    return q, (direct & ((q <= FALSE_DISCOVERIES) | (figures.lead_low > vascular_s))).to_numpy()


def latency_leads(spectra: GroupSpectra) -> Array:
    """[source, target]: the leads that one latency for each region gives, fitted to the leads of all pairs."""
    coherency = _coherency(spectra.mean())[TIMED]
    leads = np.array([_leads(coherency[:, region], spectra.hz[TIMED]) for region in range(coherency.shape[1])])
    weights = np.abs(coherency).mean(axis=0) ** 2
    laplacian = np.diag(weights.sum(axis=1) + 1e-9) - weights
    latencies = np.linalg.solve(laplacian, (weights * leads).sum(axis=0))
    return latencies - latencies[:, None]


def _power(spectra: Array) -> Array:
    return np.maximum(np.einsum("bii->bi", spectra).real, 1e-9)


def _coherency(spectra: Array) -> Array:
    """With zeros on the diagonal."""
    size = np.sqrt(_power(spectra))
    return spectra / size[:, :, None] / size[:, None] * ~np.eye(spectra.shape[1], dtype=bool)


def _leads(coherency: Array, hz: Array, start: Array | None = None) -> Array:
    """The shift at which each column's bands agree most. `start` keeps a jackknife to one peak."""
    turn = 2 * np.pi * hz[:, None]
    if start is None:
        shifts = np.linspace(-LONGEST_LEAD_S, LONGEST_LEAD_S, round(2 * LONGEST_LEAD_S / LEAD_GRID_S) + 1)
        start = shifts[np.argmax(np.abs((coherency.T @ np.exp(-1j * turn * shifts)).real), axis=1)]
    for _ in range(NEWTON_STEPS):
        left = coherency * np.exp(-1j * turn * start)
        step = (turn * left.imag).sum(axis=0) / ((turn**2 * left.real).sum(axis=0) + 1e-12)
        start = start + np.clip(step, -LONGEST_NEWTON_STEP_S, LONGEST_NEWTON_STEP_S)
    return start


def _marks(spectra: Array, hz: Array, sources: Array, targets: Array, leads: Array) -> Marks:
    coherency, power = _coherency(spectra), _power(spectra)
    of_pairs = coherency[:, sources, targets]
    precision = np.linalg.inv(coherency[COHERENT] + (1 + RIDGE) * np.eye(spectra.shape[1]))
    scale = np.sqrt(np.abs(np.einsum("bii->bi", precision)))
    partial = -precision[:, sources, targets] / scale[:, sources] / scale[:, targets]

    coherence = np.abs(coherency[COHERENT]).mean(axis=0)
    loadings = _shared_input(coherence)
    private = np.sqrt(1 + LEAST_PRIVATE - loadings**2)
    excess = (coherence - np.outer(loadings, loadings)) / np.outer(private, private)

    signal = np.maximum(power - power[NOISE].mean(axis=0), 1e-9)
    smooth = np.log(power[SLOW].mean(axis=0) / power[SLOW.stop :].mean(axis=0))
    smooth_signal = np.log(signal[SLOW].mean(axis=0) / signal[FAST].mean(axis=0))
    through_others = (coherency[TURNED] @ coherency[TURNED])[:, sources, targets]
    return Marks(
        _leads(of_pairs[TIMED], hz[TIMED], leads),
        (partial * np.exp(-1j * np.angle(of_pairs[COHERENT]))).real.mean(axis=0),
        excess[sources, targets],
        smooth[targets] - smooth[sources],
        smooth_signal[targets] - smooth_signal[sources],
        (of_pairs[TURNED] * through_others.conj()).imag.sum(axis=0),
    )


def _shared_input(coherence: Array) -> Array:
    """Each region's loading on one input. Links only add coherence, so pairs that lie above the fit lose weight."""
    apart = ~np.eye(len(coherence), dtype=bool)
    loadings = np.full(len(coherence), np.sqrt(np.quantile(coherence[apart], UNLINKED_QUANTILE)))
    for _ in range(LOADING_ROUNDS):
        above = np.maximum(coherence - np.outer(loadings, loadings), 0)
        weights = apart / (1 + (above / LEAST_EXCESS) ** 2)
        fitted = (weights * coherence) @ loadings / (weights @ loadings**2 + LOADING_RIDGE)
        loadings = (loadings + np.minimum(fitted, 1)) / 2
    return loadings
