import os
import signal
from pathlib import Path

import pytest


@pytest.fixture(scope="session", autouse=True)
def ctrl_c_is_heard():
    """A background job starts with Ctrl-C ignored. Tests that press it would hang."""
    former = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, former)


@pytest.fixture(scope="session")
def data_dir():
    """The folder of public benchmark sets, which are not part of the repository."""
    folder = os.environ.get("COLGEN_DATA")
    if not folder:
        pytest.skip("set COLGEN_DATA to the folder of benchmark data")
    return Path(folder)
