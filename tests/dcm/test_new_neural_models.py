"""Neural models that the library does not know, written here alone, are simulated, fitted and compared."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy.integrate import solve_ivp

from boldflow import InputError, dcm
from boldflow.benchmark.dcm_trials import VOLUMES, rival
from boldflow.dcm.neural.base import Dynamics
from boldflow.dcm.neural.bilinear import Bilinear
from boldflow.dcm.parameters import Block
from boldflow.dcm.results import KEYS, Fit


class Adapting:
    """Two states: a region's activity builds up a slow fatigue, which inhibits it by F Hz."""

    states_per_region = 2

    def priors(self, structure):
        return [*Bilinear().priors(structure), Block("F", ("target",), 0.0, 1 / 16)]

    def dynamics(self, parameters, inputs, delta):
        coupling, drive, _ = Bilinear().dynamics(parameters, inputs, delta)
        identity = np.broadcast_to(np.eye(drive.shape[-1]), coupling.shape)
        fatigue = parameters["F"][:, None, None] * identity
        both = np.block([[coupling, -fatigue], [identity / 8, -identity / 8]])
        return Dynamics(both, np.concatenate([drive, 0 * drive], axis=-1))


class Gated:
    """Nonlinear: activity in the first region changes the connection from the second to the third by D."""

    states_per_region = 1

    def priors(self, structure):
        gated = np.zeros((len(structure.regions),) * 3)
        gated[0, 2, 1] = 1
        return [*Bilinear().priors(structure), Block("D", ("gate", "target", "source"), 0.0, gated)]

    def dynamics(self, parameters, inputs, delta):
        return Bilinear().dynamics(parameters, inputs, delta)._replace(gating=parameters["D"])


WIRING = [
    ("A", "", "A", "B", 0.3),
    ("A", "", "B", "C", 0.2),
    ("A", "", "B", "A", -0.1),
    ("B", "context", "A", "B", 0.4),
    ("C", "stimulus", "", "A", 1.2),
]
FATIGUE = [("F", "", "", "A", 0.4), ("F", "", "", "B", 0.2), ("F", "", "", "C", 0.0)]
GATE = [("D", "A", "B", "C", 1.5)]
each_model = pytest.mark.parametrize(
    ("neural", "added"), [(Adapting(), FATIGUE), (Gated(), GATE)], ids=["two", "gated"]
)


def table(rows):
    return pd.DataFrame(rows, columns=[*KEYS, "mean"])


def model_of(neural, series=None):
    return replace(rival("forward", series), neural=neural)


def noisy(neural, added, rng):
    return model_of(neural).simulate(table(WIRING + added)) + 0.05 * rng.standard_normal((VOLUMES, 3))


@each_model
def test_planted_parameters_are_recovered_and_the_new_model_wins(rng, neural, added):
    series = noisy(neural, added, rng)
    fit = model_of(neural, series).fit()
    found = fit.parameters.merge(table(WIRING + added), on=KEYS, suffixes=("", "_true"))
    assert fit.converged
    assert len(found) == len(WIRING + added)
    assert ((found["mean"] - found.mean_true).abs() < 4 * found.sd).all()
    strongest = found[found.kind == added[0][0]].iloc[0]
    assert strongest["mean"] > 4 * strongest.sd
    assert fit.free_energy > rival("forward", series).fit().free_energy + 5
    pd.testing.assert_frame_equal(Fit.from_dict(fit.to_dict()).parameters, fit.parameters)


@each_model
def test_the_prediction_equals_a_plain_integration(neural, added):
    model, volumes = model_of(neural), 25
    fatigue, gate = (np.array([0.4, 0.2, 0]), 0) if added is FATIGUE else (np.zeros(3), 1.5)

    def change(_, state, stimulus, context):
        z, tired, s, f, v, q = state.reshape(6, 3)
        coupling = np.array([[-0.5, -0.1, 0], [0.3 + 0.4 * context, -0.5, 1 / 128], [0, 0.2 + gate * z[0], -0.5]])
        activity = coupling @ z - fatigue * tired + [1.2 * stimulus / 16, 0, 0]
        deoxy = (1 + 0.6 * np.log(0.6) / 0.4) * f - (1 / 0.32 - 1) * v - q
        return np.concatenate([activity, (z - tired) / 8, z - 0.64 * s - 0.32 * f, s, (f - v / 0.32) / 2, deoxy / 2])

    states = [np.zeros(18)]
    for inputs in model.runs[0].inputs[: 16 * volumes]:
        states.append(
            solve_ivp(change, (0, model.bin_seconds), states[-1], args=inputs, rtol=1e-9, atol=1e-12).y[:, -1]
        )
    v, q = np.split(np.exp(np.array(states)[7::16, 12:]), 2, axis=1)
    expected = 4 * (4.3 * 40.3 * 0.016 * (1 - q) + 25 * 0.016 * (1 - q / v))
    assert np.ptp(expected, axis=0).min() > 0.3
    np.testing.assert_allclose(model.simulate(table(WIRING + added))[:volumes], expected, atol=1e-5)


@each_model
@pytest.mark.parametrize("delta", [0.0, 1e-3])
def test_the_jacobian_equals_finite_differences(rng, neural, added, delta):
    forward, _ = model_of(neural, noisy(neural, added, rng))._problem(delta)
    point = 0.2 * rng.standard_normal(len(forward.prior.mean))
    ahead, behind = (delta, 0) if delta else (1e-6, -1e-6)
    numeric = [
        (forward.predict(point + ahead * axis) - forward.predict(point + behind * axis))[..., 0] / (ahead - behind)
        for axis in np.eye(len(point))
    ]
    np.testing.assert_allclose(forward.predict(point)[..., 1:], np.moveaxis(numeric, 0, -1), atol=1e-6)


def test_a_new_kind_of_parameter_goes_into_the_group_model(rng):
    design = pd.DataFrame({"Mean": 1.0, "score": np.linspace(-1, 1, 6)})
    people = [noisy(Adapting(), [("F", "", "", "A", 0.4 + 0.2 * score)], rng) for score in design.score]
    fits = [model_of(Adapting(), series).fit() for series in people]
    effects = dcm.peb(fits, design, kinds=["F"], search=False).set_index(["term", "target"])
    assert effects["mean"]["score", "A"] == pytest.approx(0.2, abs=0.08)
    with pytest.raises(InputError, match="kind"):
        dcm.peb(fits, design, kinds=["D"])
