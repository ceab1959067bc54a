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


def timed_run(cache: str) -> tuple[float, dict]:
    """The seconds that the command takes beyond the solve itself, and its result."""
    command = [sys.executable, "-m", "colgen", "solve", "vrptw", INSTANCE, "--json"]
    began = time.perf_counter()
    output = subprocess.run(
        command, env=os.environ | {"COLGEN_CACHE": cache}, capture_output=True, check=True
    ).stdout
    result = json.loads(output)
    return time.perf_counter() - began - result["seconds"], result


def main() -> None:
    with tempfile.TemporaryDirectory() as cache:
        first, result = timed_run(cache)
        print(f"first run: {first:.1f} s to compile, then {result['status']} in {result['seconds']:.1f} s")
        later = statistics.median(timed_run(cache)[0] for _ in range(5))
        print(f"later runs: {later:.2f} s to import, load every kernel, report and exit")


if __name__ == "__main__":
    main()
