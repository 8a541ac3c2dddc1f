"""p-values from surrogates, small enough for FDR over thousands of pairs."""

import numpy as np

from boldflow.core.arrays import Array

ENOUGH_TO_COUNT = 10
TAIL_ONE_IN, LONGEST_TAIL = 10, 200  # the surrogates to which the tail is fitted


class NullTally:
    """Counts the surrogates that reach each observed statistic, and keeps only their upper tail.

    Where fewer than ten reach it, the count cannot resolve p, and the top tenth is continued as an exponential
    tail. The Lomax form allows for the error in that tail's scale.
    """

    def __init__(self, observed: Array, surrogates: int, alike: float = 1.0) -> None:
        """`alike` is how many neighbouring surrogates amount to one independent draw."""
        self.alike = alike
        self.observed = observed
        self.tail_size = min(max(surrogates // TAIL_ONE_IN, ENOUGH_TO_COUNT), LONGEST_TAIL)
        self.drawn = 0
        self.reached = np.zeros(observed.shape, dtype=int)
        self._kept: list[Array] = []

    def add(self, null: Array) -> None:
        """Take a batch of surrogates, a row each."""
        self.drawn += len(null)
        self.reached += (null >= self.observed - 1e-12).sum(axis=0)
        self._kept.append(null.astype(np.float32))
        if sum(map(len, self._kept)) > 3 * self.tail_size:
            self._kept = [self._top()]

    def _top(self) -> Array:
        """The tail, preceded by the value at which it starts."""
        return np.partition(np.concatenate(self._kept), -self.tail_size - 1, axis=0)[-self.tail_size - 1 :].copy()

    def p(self) -> Array:
        counted = (self.reached + self.alike) / (self.drawn + self.alike)
        if self.drawn < 5 * self.tail_size:
            return counted
        top = np.sort(self._top(), axis=0).astype(float)
        excess = (top[1:] - top[0]).sum(axis=0)
        beyond = np.maximum(self.observed - top[0], 0) / np.maximum(excess, 1e-30)
        start = (self.tail_size + self.alike) / (self.drawn + self.alike)
        fitted = start * np.exp(-self.tail_size / self.alike * np.log1p(beyond * self.alike))
        return np.where((self.reached < ENOUGH_TO_COUNT) & (excess > 0), fitted, counted)


def circular_shifts(length: int, least: int, most: int, rng: np.random.Generator) -> Array:
    """Up to `most` shifts of at least `least` steps.

    With each comes its opposite, so the order of a pair is no matter.
    """
    half = np.arange(least, (length + 1) // 2)
    if 2 * len(half) > most:
        half = np.sort(rng.choice(half, most // 2, replace=False))
    return np.concatenate([half, length - half])
