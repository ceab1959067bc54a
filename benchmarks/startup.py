"""Times the first run of the bundled instance, with an empty cache, and how soon later runs start solving.

python benchmarks/startup.py
"""

import json
import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

INSTANCE = Path(__file__).resolve().parent.parent / "examples" / "instances" / "fragile50.json"


def timed_run(cache: str) -> tuple[float, float, dict]:
    """The seconds until the first plan is shown and until the command ends, and its result."""
    command = [
        sys.executable,
        "-m",
        "colgen",
        "solve",
        "vrptw",
        INSTANCE,
        "--output",
        Path(cache, "result.json"),
    ]
    began, quiet, pipe = time.perf_counter(), subprocess.DEVNULL, subprocess.PIPE
    with subprocess.Popen(
        command, env=os.environ | {"COLGEN_CACHE": cache}, stdout=quiet, stderr=pipe
    ) as run:
        plans = [time.perf_counter() - began for line in run.stderr if line.startswith(b"*")]
    return plans[0], time.perf_counter() - began, json.loads(Path(cache, "result.json").read_text())


def main() -> None:
    with tempfile.TemporaryDirectory() as cache:
        _, total, result = timed_run(cache)
        print(
            f"first run: {result['status']} after {total:.1f} s, of which {result['seconds']:.1f} s solving"
        )
        first_plan, total, _ = zip(*(timed_run(cache) for _ in range(5)), strict=True)
        medians = statistics.median(first_plan), statistics.median(total)
        print("later runs: a first plan after {:.2f} s, ended after {:.2f} s".format(*medians))


if __name__ == "__main__":
    main()
