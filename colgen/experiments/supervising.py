"""Does one run in a process of its own, so that nothing that it does can harm the others."""

import contextlib
import json
import os
import pickle
import signal
import subprocess
import sys
import tempfile
import threading
import time
from pathlib import Path
from typing import Any, NamedTuple

from colgen.core.budget import resident_bytes
from colgen.core.settings import Settings
from colgen.experiments.plan import Recipe

TASK, OUTCOME, COMPILING, _LOG = "task.pickle", "outcome.json", "compiling", "log.txt"
INSIDE_A_RUN = "COLGEN_INSIDE_A_RUN"
_MEMORY_MARGIN = 1.25  # a solve stops by itself at its limit; so far beyond, it has failed to
_LOG_BYTES = 3000


class Task(NamedTuple):
    """All that a run needs, so that it can be done on any machine with colgen."""

    instance: bytes
    origin: dict[str, Any]
    recipe: Recipe
    files: dict[str, bytes]
    grace: float


def execute(task: Task, stop: threading.Event | None = None, cores: set[int] | None = None) -> dict[str, Any]:
    """Gives the worker's outcome, or one with a `failure`."""
    with tempfile.TemporaryDirectory(prefix="colgen-run-") as name:
        folder, began = Path(name), time.monotonic()
        for file, content in {**task.files, TASK: pickle.dumps(task), COMPILING: b""}.items():
            (folder / file).write_bytes(content)
        with open(folder / _LOG, "w+b") as log, _started(folder, log) as process:
            try:
                if cores:
                    os.sched_setaffinity(process.pid, cores)  # type: ignore[attr-defined, unused-ignore]
                failure = _watch(process, task, folder, stop or threading.Event())
            finally:
                _kill(process)
            if failure is None and process.returncode == 0 and (folder / OUTCOME).exists():
                return json.loads((folder / OUTCOME).read_text())
            log.seek(max(0, log.seek(0, os.SEEK_END) - _LOG_BYTES))
            output = log.read().decode(errors="replace").strip()
    status, cause = failure or ("crashed", f"it ended with status {process.returncode}")
    return {"failure": status, "error": f"{cause}\n{output}".strip(), "seconds": time.monotonic() - began}


def _started(folder: Path, log: Any) -> subprocess.Popen[bytes]:
    """In a session of its own, where Ctrl-C cannot cut its result short. It ends when its input closes."""
    one_thread = dict.fromkeys(("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"), "1")
    return subprocess.Popen(
        [sys.executable, "-P", "-m", "colgen.experiments.worker", str(folder)],
        env=one_thread | os.environ | {INSIDE_A_RUN: "1"},
        stdin=subprocess.PIPE,
        stdout=log,
        stderr=log,
        start_new_session=True,
    )


def _watch(
    process: subprocess.Popen[bytes], task: Task, folder: Path, stop: threading.Event
) -> tuple[str, str] | None:
    settings = Settings(**task.recipe.settings)
    allowed = 1.1 * (settings.time_limit or 0) + task.grace
    since, compiled = time.monotonic(), 0.0
    while True:
        with contextlib.suppress(subprocess.TimeoutExpired):
            process.wait(0.2)
            return None
        if (latest := (folder / COMPILING).stat().st_mtime) != compiled:
            since, compiled = time.monotonic(), latest
        if stop.is_set():
            return "interrupted", ""
        if time.monotonic() - since > allowed:
            return "hung", f"it was ended after {allowed:.0f} s"
        if resident_bytes(process.pid) > _MEMORY_MARGIN * settings.memory_limit * 2**30:
            return "out of memory", f"it was ended well above {settings.memory_limit:g} GB"


def _kill(process: subprocess.Popen[bytes]) -> None:
    if process.poll() is None:
        with contextlib.suppress(ProcessLookupError):
            os.killpg(process.pid, signal.SIGKILL) if hasattr(os, "killpg") else process.kill()
        process.wait()
