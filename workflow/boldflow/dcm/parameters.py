"""A model's parameters, declared as arrays with a normal prior on each entry."""

from collections.abc import Sequence
from itertools import product
from typing import Literal, NamedTuple

import numpy as np

from boldflow.core.arrays import Array
from boldflow.dcm.results import Name

Axis = Literal["input", "gate", "target", "source"]


class Block(NamedTuple):
    """The parameters of one kind. `mean` and `variance` are broadcast along `axes`; a variance of 0 fixes an entry.

    The axis ``input`` runs over the inputs, and the others over the regions. Tables give a gate in the column `input`.
    """

    kind: str
    axes: tuple[Axis, ...]
    mean: Array | float
    variance: Array | float


class Parameters:
    """Blocks end to end in one vector, each row by row."""

    def __init__(self, blocks: Sequence[Block], regions: Sequence[str], inputs: Sequence[str] = ()) -> None:
        self.names: list[Name] = []
        self.places: dict[str, slice] = {}
        self._shapes: dict[str, tuple[int, ...]] = {}
        for kind, axes, _, _ in blocks:
            labels, start = [inputs if axis == "input" else regions for axis in axes], len(self.names)
            self.names += [_name(kind, dict(zip(axes, entry))) for entry in product(*labels)]
            self.places[kind], self._shapes[kind] = slice(start, len(self.names)), tuple(map(len, labels))
        self.mean, self.variances = np.empty((2, len(self.names)))
        means, variances = self.unpack(self.mean), self.unpack(self.variances)
        for block in blocks:
            means[block.kind][...], variances[block.kind][...] = block.mean, block.variance

    def unpack(self, values: Array) -> dict[str, Array]:
        """Each kind's array, as a view. `values` may be a stack of vectors, whose axis stays in front."""
        stack = values.shape[:-1]
        return {kind: values[..., place].reshape(stack + self._shapes[kind]) for kind, place in self.places.items()}


def _name(kind: str, labels: dict[Axis, str]) -> Name:
    return kind, labels.get("input", labels.get("gate", "")), labels.get("source", ""), labels.get("target", "")
