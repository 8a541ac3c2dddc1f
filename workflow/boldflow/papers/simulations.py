"""Run one scenario: draw many pairs, and give each to the methods that its figure compares."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from boldflow.connectivity.estimation import estimate
from boldflow.core.arrays import Array, child_seed
from boldflow.dcm.state_space import exact_information
from boldflow.papers.pair_rows import Row, forward_row, readings, running_terms
from boldflow.signal.hrf import sampled_response
from boldflow.simulate import design, pairs
from boldflow.simulate.options import Scenario

RUNNING_SUMS_DB = 8.0
SELF_COUPLING, LARGEST_COUPLING = 0.3, 0.5
STATES, BOLD, EXACT = "hidden states", "BOLD", "exact Gaussian rate"
LONG_PAST = 30
UNRELATED, LAGGED = "unrelated", "lagged"
AMPLITUDES, LAGS = (0.25, 0.5, 1, 2, 4), (-2, -1, 0, 1, 2)
FREQUENCIES = 1024


def run_scenario(name: str, scenario: Scenario, seed: int) -> tuple[pd.DataFrame, pd.DataFrame]:
    """A row for each ratio, draw and reading; and the mean running sums of eq 19 at the ratio nearest Fig. 1's."""
    if scenario.kind in ("cohorts", "finger_tapping"):
        from boldflow.papers.cohorts import many_cohorts

        table, shown = many_cohorts(name, scenario, seed)
        return table.assign(scenario=name, kind=scenario.kind), shown
    rows, sums = [], []
    shown_db = min(scenario.snr_db, key=lambda snr_db: abs(snr_db - RUNNING_SUMS_DB))
    for snr_db in scenario.snr_db:
        for draw in range(scenario.draws):
            draw_seed = child_seed(seed, name, snr_db, draw)
            rng = np.random.default_rng(draw_seed)
            if scenario.kind == "hidden_state":
                found = list(_hidden_state_rows(scenario, snr_db, rng, draw_seed))
            elif scenario.kind == "controls":
                found = list(_control_rows(scenario, snr_db, rng, draw_seed))
            else:
                pair = _pair(scenario, snr_db, rng)
                estimates = [forward_row(estimate(pair, method, seed=draw_seed)) for method in ("di", "granger")]
                found = [
                    row | {"amplitude": pair[:, 1].std() / pair[:, 0].std()} for row in readings([pair]) + estimates
                ]
                sums += [running_terms(pair)] if snr_db == shown_db else []
            rows += [{"scenario": name, "kind": scenario.kind, "snr_db": snr_db, "draw": draw} | row for row in found]
    terms = pd.DataFrame(np.mean(sums, axis=0) if sums else None, columns=["lagged", "reverse", "same_time"])
    return pd.DataFrame(rows), terms.assign(volume=terms.index + 1, scenario=name, kind=scenario.kind, snr_db=shown_db)


def _pair(scenario: Scenario, snr_db: float, rng: np.random.Generator) -> Array:
    if scenario.kind != "sawtooth":
        return pairs.paper_pair(scenario.kind, snr_db, rng, scenario.scale)
    taps_x, taps_y = (pairs.response_taps(side.shape, side.weights, step=1.0) for side in (scenario.x, scenario.y))
    return pairs.sawtooth_pair(taps_x, taps_y, scenario.period, scenario.volumes, snr_db, rng)


def _control_rows(scenario: Scenario, snr_db: float, rng: np.random.Generator, seed: int) -> Iterator[Row]:
    """Unrelated series that differ in amplitude; and series of one amplitude, of which one follows the other."""
    x, other = (pairs.autoregression(scenario.volumes + 2 * max(LAGS), 0.5, rng) for _ in range(2))
    controls = [(UNRELATED, size, 0, size * other) for size in AMPLITUDES]
    controls += [(LAGGED, 1, lag, pairs.standard(pairs.noisy(np.roll(x, lag), x, snr_db, rng))) for lag in LAGS]
    for stage, size, lag, y in controls:
        pair = np.column_stack([x, y])[max(LAGS) : -max(LAGS)]
        found = [*readings([pair]), forward_row(estimate(pair, "di", seed=seed, surrogates=99))]
        yield from (row | {"stage": stage, "amplitude": size, "lag": lag} for row in found)


def _exact_after_response(coupling: Array, snr_db: float) -> float:
    """The model's own net rate between the two BOLD series, from their autocovariances and a long past."""
    turns = np.exp(2j * np.pi * np.fft.rfftfreq(FREQUENCIES))
    gain = np.polyval(sampled_response(design.TR), turns)[:, None, None]
    transfer = gain * np.linalg.inv(turns[:, None, None] * np.eye(2) - coupling)
    covariances = np.fft.irfft(transfer @ transfer.conj().transpose(0, 2, 1), axis=0)
    covariances[0] *= 1 + np.eye(2) * 10 ** (-snr_db / 10)
    lags = np.arange(LONG_PAST + 1)
    joint = covariances[lags - lags[:, None]].transpose(0, 2, 1, 3).reshape(2 * len(lags), -1)

    def left(target: int, past: slice) -> float:
        used = np.append(target, np.arange(len(joint))[past])
        return 1 / np.linalg.inv(joint[np.ix_(used, used)])[0, 0]

    into = [np.log2(left(target, slice(2 + target, None, 2)) / left(target, slice(2, None))) / 2 for target in (0, 1)]
    return float(into[1] - into[0])


def _hidden_state_rows(scenario: Scenario, snr_db: float, rng: np.random.Generator, seed: int) -> Iterator[Row]:
    """The two propositions: does DI rank the directions as |A21| and |A12| do, before and after the response?"""
    forward, backward = rng.uniform(-LARGEST_COUPLING, LARGEST_COUPLING, 2)
    coupling = np.array([[SELF_COUPLING, backward], [forward, SELF_COUPLING]])
    states = pairs.hidden_states(coupling, scenario.volumes, rng)
    bold = pairs.observed(states, design.TR, snr_db, rng)
    truth = {"truth": abs(forward) - abs(backward)}
    fit = forward_row(estimate(bold, "ddcm", design.TR))
    yield truth | {"stage": BOLD} | {key: fit[key] for key in ("method", "reading", "net", "implied_di", "exact_di")}
    exact = exact_information(coupling, np.eye(2))
    for stage, net in ((STATES, exact[0, 1] - exact[1, 0]), (BOLD, _exact_after_response(coupling, snr_db))):
        yield truth | {"stage": stage, "method": "exact", "reading": EXACT, "net": net}
    for stage, series in ((STATES, states), (BOLD, bold)):
        calibrated = {"method": "di", "reading": "di", "net": estimate(series, "di", seed=seed, surrogates=19).net[0]}
        yield from (truth | {"stage": stage} | row for row in [*readings([series]), calibrated])
