"""The constants of the haemodynamic model (Friston et al. 2003; Stephan et al. 2007), expanded around rest."""

import numpy as np

from boldflow.core.arrays import Array

DECAY = 0.64  # κ, in Hz, times exp(decay)
FEEDBACK = 0.32  # γ
STIFFNESS = 0.32  # α
EXTRACTION = 0.4  # E₀
TRANSIT = 2.0  # τ, in s, times exp(transit)
ECHO_TIME = 0.04  # s; fixed, as in SPM, whatever a model file says
VOLUME = 4.0  # percent
INPUT_GAIN = 1 / 16
FLOW_TO_DEOXY = 1 + (1 - EXTRACTION) * float(np.log(1 - EXTRACTION)) / EXTRACTION
K1 = 4.3 * 40.3 * EXTRACTION * ECHO_TIME
K2 = 25 * EXTRACTION * ECHO_TIME  # times ε
PRIOR_VARIANCE = 1 / 256  # of transit, decay and epsilon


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
