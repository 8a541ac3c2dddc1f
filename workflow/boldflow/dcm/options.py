"""A model in the names of regions and inputs."""

from collections.abc import Iterable, Sequence
from typing import Annotated, Literal, NamedTuple

import numpy as np
from pydantic import BeforeValidator

from boldflow.core.arrays import Array
from boldflow.core.errors import InputError, unknown
from boldflow.core.names import region_key
from boldflow.core.options import BaseOptions, Names

Connection = Annotated[
    tuple[str, str], BeforeValidator(lambda given: (given, given) if isinstance(given, str | int) else given)
]


class Structure(NamedTuple):
    """Which parameters a model has. Matrices are [target, source]."""

    regions: list[str]
    inputs: list[str]
    a: Array  # (regions, regions)
    b: Array  # (inputs, regions, regions)
    c: Array  # (inputs, regions)

    @property
    def size(self) -> int:
        return int(self.a.sum() + self.b.sum() + self.c.sum())

    def wiring(self) -> "Wiring":
        def named(matrix: Array) -> list[tuple[str, str]]:
            return [(self.regions[source], self.regions[target]) for target, source in np.argwhere(matrix)]

        drives = {
            name: [self.regions[at] for at in np.flatnonzero(c)] for name, c in zip(self.inputs, self.c) if c.any()
        }
        modulates = {name: named(b) for name, b in zip(self.inputs, self.b) if b.any()}
        return Wiring(connections=named(self.a), drives=drives, modulates=modulates)


class Wiring(BaseOptions):
    connections: list[Connection] | Literal["all"] = "all"
    """The connections between regions, each as `[source, target]`. Every region also inhibits itself."""
    drives: dict[str, Names] = {}
    """For each input, the regions that it enters."""
    modulates: dict[str, list[Connection]] = {}
    """For each input, the connections that it changes. A region's name alone stands for its self-inhibition."""

    @property
    def inputs(self) -> list[str]:
        return list(dict.fromkeys([*self.drives, *self.modulates]))

    def structure(self, regions: Sequence[str], inputs: Sequence[str]) -> Structure:
        """`inputs` are those that the data have. The model takes the ones that it names."""
        for name in self.inputs:
            if name not in inputs:
                raise InputError(unknown("input", name, inputs))
        if not any(self.drives.values()):
            raise InputError("`drives` names no region, so nothing would happen in the model")
        places = {region_key(name): place for place, name in enumerate(regions)}

        def marked(connections: Iterable[tuple[str, str]]) -> Array:
            matrix = np.zeros((len(regions),) * 2, dtype=bool)
            for source, target in connections:
                for name in (source, target):
                    if region_key(name) not in places:
                        raise InputError(unknown("region", name, regions))
                matrix[places[region_key(target)], places[region_key(source)]] = True
            return matrix

        a = ~marked([]) if self.connections == "all" else marked(self.connections)
        b = np.array([marked(self.modulates.get(name, [])) for name in self.inputs])
        c = np.array(
            [np.diag(marked((region, region) for region in self.drives.get(name, []))) for name in self.inputs]
        )
        return Structure(list(regions), self.inputs, a, b, c)
