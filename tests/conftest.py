import os
from pathlib import Path

import pytest


@pytest.fixture(scope="session")
def data_dir():
    """The folder of public benchmark sets, which are not part of the repository."""
    folder = os.environ.get("COLGEN_DATA")
    if not folder:
        pytest.skip("set COLGEN_DATA to the folder of benchmark data")
    return Path(folder)
