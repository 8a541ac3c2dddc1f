"""The constants of the haemodynamic model (Friston et al. 2003; Stephan et al. 2007), expanded around rest."""

import numpy as np

from boldflow.core.arrays import Array
from boldflow.dcm.parameters import Block

VASCULAR_STATES = 4  # signal, flow, volume and deoxyhaemoglobin
DECAY = 0.64  # κ, in Hz, times exp(decay)
FEEDBACK = 0.32  # γ
STIFFNESS = 0.32  # α
EXTRACTION = 0.4  # E₀
TRANSIT = 2.0  # τ, in s, times exp(transit)
ECHO_TIME = 0.04  # s; fixed, as in SPM, whatever a model file says
VOLUME = 4.0  # percent
FLOW_TO_DEOXY = 1 + (1 - EXTRACTION) * float(np.log(1 - EXTRACTION)) / EXTRACTION
EXTRAVASCULAR = 4.3  # the factor in k₁ (Obata et al. 2004)
FREQUENCY_OFFSET = 40.3  # ϑ₀, in Hz, at the wall of a vessel without oxygen, at 1.5 T
RELAXATION_SLOPE = 25  # r₀, in Hz, of the intravascular relaxation rate against extraction, at 1.5 T
K1 = EXTRAVASCULAR * FREQUENCY_OFFSET * EXTRACTION * ECHO_TIME
K2 = RELAXATION_SLOPE * EXTRACTION * ECHO_TIME  # times ε
PRIOR_VARIANCE = 1 / 256  # SPM12's
TRANSIT_PRIOR = Block("transit", ("target",), 0.0, PRIOR_VARIANCE)
SHARED_PRIORS = [Block("decay", (), 0.0, PRIOR_VARIANCE), Block("epsilon", (), 0.0, PRIOR_VARIANCE)]


def transfer(hz: Array, transit: Array, decay: float, epsilon: float) -> Array:
    """From a region's activity to its BOLD in percent, for small signals: (frequencies, regions)."""
    s, tau, ratio = 2j * np.pi * hz[:, None], TRANSIT * np.exp(transit), np.exp(epsilon)
    flow = 1 / (s**2 + DECAY * np.exp(decay) * s + FEEDBACK)
    volume = flow / (tau * s + 1 / STIFFNESS)
    deoxy = (FLOW_TO_DEOXY * flow - (1 / STIFFNESS - 1) * volume) / (tau * s + 1)
    return VOLUME * ((K2 * ratio - 1 + ratio) * volume - (K1 + K2 * ratio) * deoxy)


def slopes(delta: float) -> tuple[float, ...]:
    """The equations' slopes at rest, in the log states; exact, or as differences over `delta`.

    They are the signal's feedback by flow; the volume's by flow and volume; and deoxyhaemoglobin's by flow, volume and
    itself.
    """
    outflow = 1 / STIFFNESS - 1
    if not delta:
        return FEEDBACK, 1.0, -1 - outflow, FLOW_TO_DEOXY, -outflow, -1.0
    more, less, drained = (float(np.expm1(delta * rate) / delta) for rate in (1, -1, outflow))
    delivered = np.exp(delta) * (1 - (1 - EXTRACTION) ** np.exp(-delta)) / EXTRACTION
    return FEEDBACK * more, more, less - drained, float(delivered - 1) / delta, -drained, less
