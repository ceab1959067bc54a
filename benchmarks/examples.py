"""Runs the example scripts on public instances, and compares what they prove with the published optima.

    COLGEN_DATA=folder python benchmarks/examples.py [--only WORD] [--again]

Each run is saved as it ends, so the command can be stopped and resumed. Times are those of the whole
script, with imports, once its kernels are compiled. The exit status is 1 if a target is missed.
"""

import argparse
import csv
import json
import os
import subprocess
import sys
import time
from pathlib import Path
from typing import NamedTuple

ROOT = Path(__file__).resolve().parent.parent
FORMAT = 1


class Target(NamedTuple):
    name: str
    script: str
    folder: str
    files: list[str]
    seconds: float
    needed: int


def _assignments(types: str) -> list[str]:
    return [f"{kind}{agents:02}{jobs}" for kind in types for agents in (5, 10, 20) for jobs in (100, 200)]


def _falkenauer(kind: str, items: int) -> list[str]:
    return [f"falkenauer_{kind}/Falkenauer_{kind}{items}_{number:02}.txt" for number in range(20)]


GRAPHS = [f"{name}.col" for name in ("myciel4", "queen6_6", "huck", "jean")]
TARGETS = [
    Target("Falkenauer U, 120 items", "bin_packing.py", "binpacking", _falkenauer("u", 120), 60, 18),
    Target("Falkenauer T, 60 items", "bin_packing.py", "binpacking", _falkenauer("t", 60), 60, 18),
    Target("assignment, types a and b", "generalised_assignment.py", "gap", _assignments("ab"), 60, 12),
    Target("assignment, type c", "generalised_assignment.py", "gap", _assignments("c"), 300, 6),
    Target("colouring", "graph_colouring.py", "colouring", GRAPHS, 60, 4),
]


def run_script(script: str, *arguments: Path, limit: float) -> dict:
    began = time.perf_counter()
    command = [sys.executable, ROOT / "examples" / script, *arguments]
    try:
        output = subprocess.run(command, stdout=subprocess.PIPE, text=True, timeout=limit, check=True).stdout
        status, objective = output.splitlines()[-1].split()
    except subprocess.TimeoutExpired:
        status, objective = "timeout", "None"
    except subprocess.CalledProcessError:
        status, objective = "error", "None"
    seconds = time.perf_counter() - began
    return {
        "status": status,
        "objective": None if objective == "None" else float(objective),
        "seconds": seconds,
    }


def measure(target: Target, data: Path, results: Path, again: bool) -> bool:
    with open(data / target.folder / "reference.csv", encoding="utf-8-sig", newline="") as file:
        optima = {row["instance"]: float(row["upper"]) for row in csv.DictReader(file)}
    compiled, wrong, times = False, 0, []
    for name in target.files:
        path = data / target.folder / name
        saved = results / f"{path.stem}.json"
        run = json.loads(saved.read_text()) if saved.exists() and not again else {}
        if run.get("format") != FORMAT or run["status"] == "error":
            compiled = compiled or bool(run_script(target.script, limit=300))
            run = {"format": FORMAT, **run_script(target.script, path, limit=target.seconds + 10)}
            saved.with_suffix(".part").write_text(json.dumps(run))
            saved.with_suffix(".part").replace(saved)
        best, value = optima[path.stem], run["objective"]
        claims_too_much = run["status"] in ("optimal", "infeasible") and value != best
        is_wrong = claims_too_much or (value is not None and value < best)
        wrong += is_wrong
        if run["status"] == "optimal" and not is_wrong and run["seconds"] <= target.seconds:
            times.append(run["seconds"])
        note = f"  WRONG: the optimum is {best:g}" if is_wrong else ""
        print(f"  {path.stem:20}{run['status']:>11}{value!s:>9}{run['seconds']:7.1f} s{note}", flush=True)
    met = len(times) >= target.needed and not wrong
    proven = f"{len(times)} of {len(target.files)} proven within {target.seconds:g} s"
    speed = f"mean {sum(times) / len(times):.1f} s, longest {max(times):.1f} s" if times else "no times"
    print(f"{target.name}: {proven}, {target.needed} needed; {speed}: {'met' if met else 'MISSED'}\n")
    return met


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--only", default="", help="the targets whose name holds this word")
    parser.add_argument("--again", action="store_true", help="ignore saved runs")
    parser.add_argument("--results", type=Path, default=ROOT / "benchmarks" / "results" / "examples")
    options = parser.parse_args()
    data = Path(os.environ.get("COLGEN_DATA", ""))
    chosen = [target for target in TARGETS if options.only.lower() in target.name.lower()]
    if not chosen:
        parser.error(f"no target holds {options.only!r}: there are {'; '.join(t.name for t in TARGETS)}")
    for target in chosen:
        for name in ("reference.csv", *target.files):
            if not (data / target.folder / name).is_file():
                parser.error(f"set COLGEN_DATA to a folder that holds {target.folder}/{name}")
    options.results.mkdir(parents=True, exist_ok=True)
    outcomes = [measure(target, data, options.results, options.again) for target in chosen]
    return 0 if all(outcomes) else 1


if __name__ == "__main__":
    sys.exit(main())
