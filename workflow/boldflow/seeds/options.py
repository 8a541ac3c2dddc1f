"""The options of seed maps."""

import math
from typing import Annotated, Literal

from pydantic import BeforeValidator, Field

from boldflow.core.options import BaseOptions, Names

Method = Literal["correlation", "gppi"]
UNITS = {"correlation": "Fisher's z", "gppi": "change of slope"}
GROUP_STATISTICS = ["mean", "t", "pFwe"]


class SeedMaps(BaseOptions):
    seeds: Names = Field(min_length=1)
    """The regions whose coupling with every voxel or vertex is mapped."""
    methods: Annotated[list[Method], BeforeValidator(lambda given: [given] if isinstance(given, str) else given)] = (
        Field(["correlation"], min_length=1)
    )
    """`correlation` gives a map for each condition. `gppi` gives one for each of `contrasts`, with `options.gppi`."""
    remove_task: bool | None = None
    """Regress out the evoked responses before correlating. By default as for `fisher_z` or `pearson`, so yes
    where `contrasts` compare conditions.
    """
    sign_flips: int = Field(1000, ge=99, le=100_000)
    """Sign flips behind the group's corrected threshold."""


def least_subjects(alpha: float) -> int:
    """With fewer, no map can pass: two of the 2ⁿ patterns of signs give the observed map itself."""
    return math.floor(1 - math.log2(alpha)) + 1
