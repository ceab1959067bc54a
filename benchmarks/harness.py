"""Runs a benchmark's sets, and prints their tables as Markdown.

    COLGEN_DATA=folder python -m benchmarks.NAME [SET ...]

Each run has a process of its own, and is saved as it ends, so the command can be stopped and resumed.
Delete the results to start anew.
"""

import argparse
import csv
import json
import math
import os
import queue
import resource
import subprocess
import sys
from collections.abc import Callable, Iterable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any, NamedTuple

import colgen

ROOT = Path(__file__).resolve().parents[1]
FORMAT = 1


class Run(NamedTuple):
    name: str
    variant: str
    """`colgen`, `peer`, or what was changed from the defaults."""
    file: str
    """Within the data folder. If it is empty, the instance is generated."""
    limit: float
    read: dict[str, Any] = {}  # noqa: RUF012
    """For the reader or the generator."""
    options: dict[str, Any] = {}  # noqa: RUF012
    settings: dict[str, Any] = {}  # noqa: RUF012

    @property
    def recipe(self) -> str:
        """A saved run is reused only if this is unchanged."""
        return json.dumps(self, sort_keys=True)


class Reference(NamedTuple):
    lower: float
    upper: float


class Outcome(NamedTuple):
    run: Run
    record: dict[str, Any]
    reference: Reference | None

    @property
    def proven(self) -> bool:
        return self.record["status"] == "optimal"

    @property
    def cost(self) -> float:
        """CPU seconds, or the limit if it is unsolved."""
        return min(self.record["cpu_seconds"], self.run.limit) if self.proven else self.run.limit

    @property
    def cell(self) -> str:
        return f"{self.cost:.1f}" if self.proven else "limit"

    @property
    def fault(self) -> str | None:
        record, reference, name = self.record, self.reference, f"{self.run.name} ({self.run.variant})"
        if self.run.variant == "peer":
            return None
        if record["objective"] is not None and not record["checked"]:
            return f"FAULT: the plan of {name} fails its check"
        if record["objective"] is None and record["bound"] is None:
            return f"FAULT: {name} has neither a plan nor a bound"
        if record["seconds"] > self.run.limit + max(1, 0.02 * self.run.limit):
            return f"FAULT: {name} took {record['seconds']:.1f} s"
        lowest, highest = record["bound"] or 0, record["objective"] or math.inf
        if reference and (highest < reference.lower - 1e-6 or lowest > reference.upper + 1e-6):
            return f"FAULT: {name} gives {record['bound']} to {record['objective']}, against {reference}"
        return None


class Benchmark(NamedTuple):
    name: str
    """Of its module in this package."""
    plan: Callable[[Path], dict[str, list[Run]]]
    """The runs by set, given the data folder."""
    measure: Callable[[Run, Path], dict[str, Any]]
    """Does one run. It gives `record_of` the result, with whatever else the tables need."""
    tables: Mapping[str, Callable[[Sequence[Outcome]], str]]
    reference: Callable[[Run, Path], Reference | None] = lambda run, data: None
    conclude: Callable[[dict[str, list[Outcome]], Path], None] = lambda outcomes, results: None
    """Gets all outcomes by set, and the folder of results."""


def instance_of(problem: colgen.Problem, run: Run, data: Path) -> Any:
    return problem.read(data / run.file, **run.read) if run.file else problem.generate(**run.read)


def solved(problem: colgen.Problem, instance: Any, run: Run) -> colgen.Result:
    settings = colgen.Settings(time_limit=run.limit, **run.settings)
    return problem.solve(instance, problem.options(**run.options), settings=settings)


def record_of(problem: colgen.Problem, instance: Any, result: colgen.Result) -> dict[str, Any]:
    kept = ("status", "objective", "bound", "root_bound", "seconds", "cpu_seconds")
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return {
        **{key: getattr(result, key) for key in kept},
        "checked": result.solution is not None and problem.check(instance, result.solution).feasible,
        "nodes": result.statistics.nodes,
        "peak_gigabytes": peak / (2**30 if sys.platform == "darwin" else 2**20),
    }


def reference_rows(folder: Path) -> list[dict[str, str]]:
    with open(folder / "reference.csv", encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    return "\n".join(
        "| " + " | ".join(map(str, row)) + " |" for row in [header, ["---"] * len(header), *rows]
    )


def peak_memory(outcomes: Sequence[Outcome]) -> str:
    return f"Peak memory: {max(outcome.record.get('peak_gigabytes', 0) for outcome in outcomes):.2f} GB."


def _saved(run: Run, path: Path) -> dict[str, Any] | None:
    record = json.loads(path.read_text()) if path.exists() else {}
    return record if (record.get("format"), record.get("recipe")) == (FORMAT, run.recipe) else None


def _measure_and_save(benchmark: Benchmark, run: Run, path: Path, core: int | None) -> None:
    command = [sys.executable, "-m", f"benchmarks.{benchmark.name}", "--worker", run.recipe]
    one_thread = os.environ | {"OPENBLAS_NUM_THREADS": "1"}
    with subprocess.Popen(command, cwd=ROOT, env=one_thread, stdout=subprocess.PIPE, text=True) as worker:
        if core is not None:
            os.sched_setaffinity(worker.pid, {core})
        output = worker.communicate()[0]
    if worker.returncode:
        print(f"{run.name} ({run.variant}) ended with status {worker.returncode}", file=sys.stderr)
        return
    record = {"format": FORMAT, "recipe": run.recipe, **json.loads(output.splitlines()[-1])}
    path.parent.mkdir(parents=True, exist_ok=True)
    path.with_suffix(".part").write_text(json.dumps(record))
    path.with_suffix(".part").replace(path)
    line = f"{record['status']} {record['objective']}, bound {record['bound']}, {record['cpu_seconds']:.1f} s"
    print(f"{run.name} ({run.variant}): {line}", file=sys.stderr)


def _measure_all(benchmark: Benchmark, missing: list[tuple[Run, Path]], jobs: int) -> None:
    """Runs at the same time get a core each, where the system allows it."""
    cores = sorted(os.sched_getaffinity(0)) if jobs > 1 and hasattr(os, "sched_getaffinity") else [None]
    free: queue.SimpleQueue[int | None] = queue.SimpleQueue()
    for job in range(jobs):
        free.put(cores[job % len(cores)])

    def measure(task: tuple[Run, Path]) -> None:
        core = free.get()
        try:
            _measure_and_save(benchmark, *task, core)
        finally:
            free.put(core)

    with ThreadPoolExecutor(jobs) as workers:
        list(workers.map(measure, missing))


def _parser(benchmark: Benchmark) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("sets", nargs="*", help="all of them if none is named")
    parser.add_argument("--results", type=Path, default=ROOT / "benchmarks" / "results" / benchmark.name)
    parser.add_argument("--only", default="", help="the runs whose name holds this word")
    parser.add_argument("--time-share", type=float, default=1, help="of each run's usual time limit")
    parser.add_argument("--saved-only", action="store_true", help="report what is saved, and run nothing")
    parser.add_argument("--jobs", type=int, default=1, help="runs at a time; keep 1 where times are compared")
    parser.add_argument("--worker", help=argparse.SUPPRESS)
    return parser


def main(benchmark: Benchmark) -> int:
    """Gives the exit status: 1 if a result has a fault or a run has crashed."""
    parser = _parser(benchmark)
    options = parser.parse_args()
    data = Path(os.environ.get("COLGEN_DATA", "")).resolve()
    if options.worker:
        print(json.dumps(benchmark.measure(Run(*json.loads(options.worker)), data)))
        return 0
    if not (data / "solomon" / "reference.csv").is_file():
        parser.error("set COLGEN_DATA to the folder of benchmark data, which holds solomon/reference.csv")
    os.environ["COLGEN_DATA"] = str(data)
    sets = benchmark.plan(data)
    for name in set(options.sets) - set(sets):
        parser.error(f"there is no set {name!r}, only {', '.join(sets)}")

    tasks: dict[str, list[tuple[Run, Path]]] = {}
    for name in options.sets or sets:
        runs = [run for run in sets[name] if options.only in run.name]
        if options.time_share != 1:
            runs = [run._replace(limit=options.time_share * run.limit) for run in runs]
        tasks[name] = [(run, options.results / name / f"{run.name} {run.variant}.json") for run in runs]
    missing = [task for group in tasks.values() for task in group if _saved(*task) is None]
    if not options.saved_only:
        _measure_all(benchmark, missing, options.jobs)

    outcomes, faults = {}, []
    for name, group in tasks.items():
        records = [(run, _saved(run, path)) for run, path in group]
        outcomes[name] = [Outcome(run, r, benchmark.reference(run, data)) for run, r in records if r]
        print(f"## {name}: {len(outcomes[name])} of {len(sets[name])} runs\n")
        if outcomes[name]:
            print(benchmark.tables[name](outcomes[name]), end="\n\n", flush=True)
        faults += [fault for outcome in outcomes[name] if (fault := outcome.fault)]
        faults += [f"FAULT: {run.name} crashed" for run, r in records if not r and not options.saved_only]
    benchmark.conclude(outcomes, options.results)
    print("\n".join(faults) or "No result contradicts a reference, fails its check or overruns its limit.")
    return bool(faults)
