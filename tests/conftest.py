import os
import signal
from pathlib import Path

import pytest


def pytest_addoption(parser):
    parser.addoption("--mutants", type=int, default=80, help="damaged copies to try of each sample file")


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


@pytest.fixture(params=["SCIP", pytest.param("dense", marks=pytest.mark.slow)])
def either_simplex(request, monkeypatch):
    """Small models would never reach the dense simplex."""
    if request.param == "dense":
        monkeypatch.setattr("colgen.engine.side_lp._FEWEST_DENSE_ROWS", 0)
    return request.param
