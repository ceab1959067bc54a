import shutil
import sys
from pathlib import Path

import pytest


@pytest.fixture
def plan(tmp_path, monkeypatch):
    """Writes a plan for the problem in `sums.py`, with an instance for each of `numbers`."""
    monkeypatch.setattr(sys, "path", list(sys.path))
    shutil.copy(Path(__file__).with_name("sums.py"), tmp_path)

    def write(text="", numbers=(1,), top="time_limit = 60"):
        for number in numbers:
            (tmp_path / f"n{number}.txt").write_text(f"0 {number}")
        path = tmp_path / "plan.toml"
        path.write_text(f'problem = "sums:PROBLEM"\n{top}\n[[instances]]\nfiles = "n*.txt"\n{text}')
        return path

    yield write
    sys.modules.pop("sums", None)
