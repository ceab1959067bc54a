"""Runs the routing benchmark and prints its tables as Markdown.

    pip install VRPSolverEasy==0.1.3
    COLGEN_DATA=folder python -m benchmarks.routing [SET ...]

Each run is saved as it ends, so the command can be stopped and resumed. Delete the results to start anew.
"""

import argparse
import functools
import json
import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

from benchmarks.routing import report
from benchmarks.routing.plan import Run, plan

ROOT = Path(__file__).resolve().parents[2]
FORMAT = 1


def measured(run: Run, saved: Path, data: Path, peer_python: str, may_run: bool) -> dict[str, Any] | None:
    record = json.loads(saved.read_text()) if saved.exists() else {}
    if (record.get("format"), record.get("recipe")) == (FORMAT, run.recipe):
        return record
    if not may_run:
        return None
    command = [sys.executable, "-m", "benchmarks.routing.worker", str(data), peer_python, run.recipe]
    one_thread = os.environ | {"OPENBLAS_NUM_THREADS": "1"}
    output = subprocess.run(
        command, cwd=ROOT, env=one_thread, stdout=subprocess.PIPE, text=True, check=True
    ).stdout
    record = {"format": FORMAT, "recipe": run.recipe, **json.loads(output)}
    saved.parent.mkdir(parents=True, exist_ok=True)
    saved.with_suffix(".part").write_text(json.dumps(record))
    saved.with_suffix(".part").replace(saved)
    outcome = (
        f"{record['status']} {record['objective']}, bound {record['bound']}, {record['cpu_seconds']:.1f} s"
    )
    print(f"{run.name} ({run.variant}): {outcome}", file=sys.stderr)
    return record


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("sets", nargs="*", help="all of them if none is named")
    parser.add_argument("--peer-python", default=sys.executable, help="a Python that has VRPSolverEasy")
    parser.add_argument("--results", type=Path, default=ROOT / "benchmarks" / "results" / "routing")
    parser.add_argument("--profile", type=Path, help="draw the performance profile against the peer here")
    parser.add_argument("--saved-only", action="store_true", help="report what is saved, and run nothing")
    parser.add_argument("--jobs", type=int, default=1, help="runs at a time; keep 1 where times are compared")
    options = parser.parse_args()
    data = Path(os.environ.get("COLGEN_DATA", "")).resolve()
    if not (data / "solomon" / "reference.csv").is_file():
        parser.error("set COLGEN_DATA to a folder that holds solomon/reference.csv")
    sets = plan(data)
    for name in set(options.sets) - set(sets):
        parser.error(f"there is no set {name!r}, only {', '.join(sets)}")

    references, duels, faults = report.references(data), [], []
    measure = functools.partial(
        measured, data=data, peer_python=options.peer_python, may_run=not options.saved_only
    )
    for name in options.sets or sets:
        paths = [options.results / name / f"{run.name} {run.variant}.json" for run in sets[name]]
        with ThreadPoolExecutor(options.jobs) as workers:
            records = list(workers.map(measure, sets[name], paths))
        outcomes = [
            report.Outcome(run, record, None if "capacity" in run.read else references.get(run.name))
            for run, record in zip(sets[name], records, strict=True)
            if record
        ]
        print(f"## {name}: {len(outcomes)} of {len(sets[name])} runs\n")
        if outcomes:
            print(report.TABLES[name](outcomes), end="\n\n", flush=True)
        faults += [fault for outcome in outcomes if (fault := outcome.fault)]
        duels += outcomes if name in ("peer", "cvrp") else []
    if options.profile and duels:
        report.draw_profile(duels, options.profile)
    print(
        "\n".join(faults)
        or "No result of colgen contradicts a reference, fails its check or overruns its limit."
    )
    return bool(faults)


if __name__ == "__main__":
    sys.exit(main())
