"""How far variational Laplace trusts a Gauss–Newton step, and when it stops. Gains are in nats."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from boldflow.core.arrays import Array
from boldflow.dcm.inference.interface import Estimate


class Step(NamedTuple):
    damping: float
    slope: float  # the gain if the log joint were linear
    promised: float  # and if it were quadratic


@dataclass(frozen=True, kw_only=True)
class PriorDamping:
    """Damps along the prior's precision, so a model needs a proper prior on every parameter."""

    first: float
    light: float  # below this, a small gain is not the damping's doing
    restart: float  # added after a poor step, so that a damping near zero grows at once
    tolerance: float
    added_precision: float = 0.0  # holds back parameters whose prior is vague
    expects_half_slope: bool = False  # in place of the quadratic's gain; the two agree without damping

    GOOD, FAIR = 0.6, 0.2  # shares of the expected gain
    FACTOR = 4
    NEGLIGIBLE = 0.01  # the share of the tolerance that ends a fit under any damping

    def diagonal(self, at: Estimate, damping: float) -> Array:
        return damping * (at.log_prior.precision + self.added_precision)

    def settled(self, at: Estimate, step: Step) -> bool:
        return self._expected(step) < self.tolerance * (1 if step.damping < self.light else self.NEGLIGIBLE)

    def after(self, step: Step, gain: float) -> float:
        if gain > self.GOOD * self._expected(step):
            return step.damping / self.FACTOR
        return step.damping if gain > self.FAIR * self._expected(step) else self.FACTOR * step.damping + self.restart

    def _expected(self, step: Step) -> float:
        return step.slope / 2 if self.expects_half_slope else step.promised


@dataclass(frozen=True, kw_only=True)
class CurvatureDamping:
    """Damps along each parameter's curvature (Marquardt 1963), which serves where priors are flat."""

    first: float
    tolerance: float

    GOOD = 0.5  # a share of the promised gain
    AFTER_GOOD, AFTER_POOR, AFTER_LOSS = 1 / 3, 1.5, 4
    LEAST, MOST = 1e-7, 1e8
    RIDGE = 1e-9  # for parameters without any curvature
    GRADIENT_TOLERANCE = 0.01  # of its squared length, in standard errors

    def diagonal(self, at: Estimate, damping: float) -> Array:
        return damping * at.precision.diagonal() + self.RIDGE

    def settled(self, at: Estimate, step: Step) -> bool:
        if step.promised >= self.tolerance:
            return False
        return bool(at.gradient @ (at.gradient / self.diagonal(at, 1)) < self.GRADIENT_TOLERANCE)

    def after(self, step: Step, gain: float) -> float:
        """Infinite once no step is short enough."""
        if gain > self.GOOD * step.promised:
            return max(step.damping * self.AFTER_GOOD, self.LEAST)
        damping = step.damping * (self.AFTER_POOR if gain > 0 else self.AFTER_LOSS)
        return damping if damping <= self.MOST else np.inf
