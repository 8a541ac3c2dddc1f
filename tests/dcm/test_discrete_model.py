"""The discrete model, against finite differences and closed forms."""

import numpy as np
import pytest
from scipy import signal

import boldflow
from boldflow.dcm.discrete import starting_point
from boldflow.dcm.forward.discrete import DiscreteForward, Piece
from boldflow.dcm.inference.laplace import estimate_at
from boldflow.dcm.likelihoods.whittle_coefficients import WhittleCoefficients
from boldflow.dcm.state_space import exact_information, implied_information
from boldflow.signal.hrf import sampled_response


@pytest.mark.parametrize("convolved", [False, True])
def test_whittle_gradient_equals_finite_differences(rng, convolved):
    inputs = (rng.random((90, 2)) < 0.3).astype(float)
    pieces = [Piece(rng.standard_normal((40, 3)), inputs, 0), Piece(rng.standard_normal((35, 3)), inputs, 50)]
    model = DiscreteForward(pieces, sampled_response(2.0), (0, 0.5), convolved)
    data = model.coefficients([piece.values for piece in pieces])
    point = starting_point(model, data)
    point += 0.03 * rng.standard_normal(len(point))

    def at(step):
        return estimate_at(point + step, model, WhittleCoefficients(data), None)

    numeric = [(at(step).log_joint - at(-step).log_joint) / 2e-6 for step in 1e-6 * np.eye(len(point))]
    np.testing.assert_allclose(at(0).gradient, numeric, rtol=1e-4, atol=1e-4)


def test_bridge_to_continuous_time():
    rates, input_rates = np.array([[-0.5, 0.1], [0.3, -0.8]]), np.array([[1.0], [0.2]])
    discrete = boldflow.to_discrete(rates, input_rates, 2.5)
    reference = signal.cont2discrete((rates, input_rates, np.eye(2), np.zeros((2, 1))), 2.5)
    for ours, theirs in zip([*discrete, *boldflow.to_continuous(*discrete, 2.5)], [*reference[:2], rates, input_rates]):
        np.testing.assert_allclose(ours, theirs, atol=1e-12)
    with pytest.raises(boldflow.InputError, match="eigenvalue"):
        boldflow.to_continuous(-np.eye(2) / 2, input_rates, 2.5)


def test_exact_rate_equals_kolmogorovs_formula():
    coupling, noise = np.array([[0.6, -0.2], [0.4, 0.3]]), np.array([[1.0, 0.4], [0.4, 2.0]])
    transfer = np.linalg.inv(np.exp(2j * np.pi * np.arange(999) / 999)[:, None, None] * np.eye(2) - coupling)
    spectrum = (transfer @ noise @ transfer.conj().transpose(0, 2, 1))[:, 1, 1].real
    assert exact_information(coupling, noise)[0, 1] == pytest.approx((np.log2(spectrum).mean() - np.log2(2.0)) / 2)
    # The papers' formula is exact only for a source without memory.
    white = np.array([[0, 0], [0.4, 0.3]])
    np.testing.assert_allclose(implied_information(white, np.eye(2))[0, 1], exact_information(white, np.eye(2))[0, 1])
