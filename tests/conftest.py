import os
from pathlib import Path

import numpy as np
import pytest
from hypothesis import settings

settings.register_profile("quick", max_examples=60, derandomize=True, deadline=None, database=None)
settings.load_profile("quick")


@pytest.fixture
def rng():
    return np.random.default_rng(0)


@pytest.fixture(scope="session")
def data():
    folder = os.environ.get("BOLDFLOW_DATA")
    if not folder or not Path(folder).is_dir():
        pytest.skip("needs the public data: set BOLDFLOW_DATA")
    return Path(folder).absolute()
