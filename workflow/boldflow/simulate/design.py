"""The DI paper's task: 10 s of rest, then 12 blocks of 25 s on and 15 s off, half scenes and half objects."""

import numpy as np

TR = 2.5
REST_BAND = (0.009, 0.08)  # Hz; the DI paper's filter at rest
TASK_VOLUMES = 192
REST_VOLUMES = 164
BLOCKS = [(10.0 + 40 * block, 25.0) for block in range(12)]


def block_types(rng: np.random.Generator) -> list[str]:
    return [str(kind) for kind in rng.permutation(["scenes", "objects"] * (len(BLOCKS) // 2))]
