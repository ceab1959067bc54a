"""The arc routing benchmark: gdb and kshs, val, egl, lpr, and the periodic gdb files."""

import logging
import math
import re
import statistics
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from benchmarks import harness
from benchmarks.harness import Outcome, Reference, Run, table
from colgen.problems import carp, periodic_carp

# Belenguer and Benavent's bounds of 2002 on files 01 to 05, as the thesis quotes them.
LPR_BOUNDS = {
    "a": (13477, 27740, 75670, 126498, 202174),
    "b": (14764, 28141, 76889, 126468, 208220),
    "c": (18639, 36339, 111107, 168327, 257031),
}
EGL_TO_PROVE = ("egl-e1-A", "egl-e1-B", "egl-e1-C", "egl-s1-A")


def plan(data: Path) -> dict[str, list[Run]]:
    def runs(pattern: str, limit: float, **read: Any) -> list[Run]:
        paths = sorted(
            data.glob(pattern), key=lambda path: re.sub(r"\d+", lambda n: n[0].zfill(3), path.stem)
        )
        return [Run(path.stem, "colgen", path.relative_to(data).as_posix(), limit, read) for path in paths]

    return {
        "gdb": runs("carp/gdb/*.dat", 60) + runs("carp/kshs/*.dat", 60),
        "val": runs("carp/val/*.dat", 60),
        "egl": runs("carp/egl/*.dat", 120),
        "lpr": runs("mcarp/lpr/*.txt", 60, max_cost="unlimited"),
        "periodic": runs("pcarp/gdb*.txt", 60),
    }


def measure(run: Run, data: Path) -> dict[str, Any]:
    logging.disable(logging.WARNING)  # the table says that the periodic files lack their patterns
    is_periodic = run.file.startswith("pcarp")
    problem = periodic_carp.PROBLEM if is_periodic else carp.PROBLEM
    instance = harness.instance_of(problem, run, data)
    result = harness.solved(problem, instance, run)
    record = harness.record_of(problem, instance, result)
    if is_periodic:
        insertion = periodic_carp.solve(instance, periodic_carp.Options(method="best-insertion"))
        record |= {"insertion": insertion.objective, "weight": instance.vehicle_weight}
        record["services"] = int(instance.frequencies.sum())
    return record


def reference(run: Run, data: Path) -> Reference | None:
    if run.file.startswith("mcarp"):
        _, group, number = run.name.split("-")
        return Reference(LPR_BOUNDS[group][int(number) - 1], math.inf)
    if run.file.startswith("carp"):
        row = next(row for row in harness.reference_rows(data / "carp") if row["instance"] == run.name)
        return Reference(float(row["lower"] or 0), float(row["upper"]))
    return None


def _objective(outcome: Outcome) -> float:
    return math.inf if outcome.record["objective"] is None else outcome.record["objective"]


def _known(outcome: Outcome) -> float:
    """The best known plan, or else the quoted bound."""
    assert outcome.reference is not None
    return outcome.reference.upper if outcome.reference.upper < math.inf else outcome.reference.lower


def _above(outcome: Outcome) -> float:
    return 100 * (_objective(outcome) / _known(outcome) - 1)


def _gap(outcome: Outcome) -> float:
    return 100 * (1 - (outcome.record["bound"] or 0) / _objective(outcome))


def _mean(values: Any) -> str:
    return f"{statistics.fmean(values):.2f} %"


def _count(flags: Any) -> str:
    flags = list(flags)
    return f"{sum(flags)} of {len(flags)}"


def _with_targets(outcomes: Sequence[Outcome], known: str, targets: Sequence[tuple[str, str, str]]) -> str:
    rows = [
        (
            o.run.name,
            f"{_known(o):g}",
            f"{_objective(o):g}",
            f"{o.record['bound'] or 0:g}",
            f"{_above(o):.2f}",
            f"{_gap(o):.2f}",
            o.cell,
        )
        for o in outcomes
    ]
    header = ("Instance", known, "Plan", "Bound", "% above", "Own gap, %", "CPU s")
    beaten = [o for o in outcomes if _above(o) < -1e-9 and o.record["checked"]]
    notes = [f"{o.run.name}: the checked plan of {_objective(o):g} beats {_known(o):g}." for o in beaten]
    return "\n\n".join([table(header, rows), table(("Figure", "Target", "Measured"), targets), *notes])


def gdb(outcomes: Sequence[Outcome]) -> str:
    targets = [
        ("at the optimum", "all 29", _count(_above(o) <= 0 for o in outcomes)),
        ("proven", "at least 28", _count(o.proven for o in outcomes)),
    ]
    return _with_targets(outcomes, "Optimum", targets)


def val(outcomes: Sequence[Outcome]) -> str:
    targets = [
        ("mean above the best known", "at most 0.1 %", _mean(map(_above, outcomes))),
        ("proven", "at least 22 of 34", _count(o.proven for o in outcomes)),
    ]
    return _with_targets(outcomes, "Best known", targets)


def egl(outcomes: Sequence[Outcome]) -> str:
    targets = [
        ("mean above the best known", "at most 0.5 %", _mean(map(_above, outcomes))),
        (
            "e1-A, e1-B, e1-C and s1-A proven",
            "all 4",
            _count(o.proven for o in outcomes if o.run.name in EGL_TO_PROVE),
        ),
        ("mean own gap", "at most 2 %", _mean(map(_gap, outcomes))),
        ("peak memory", "under 2 GB", f"{max(o.record['peak_gigabytes'] for o in outcomes):.2f} GB"),
    ]
    return _with_targets(outcomes, "Best known", targets)


def lpr(outcomes: Sequence[Outcome]) -> str:
    targets = [("mean above the quoted bounds", "at most 1.5 %", _mean(map(_above, outcomes)))]
    return _with_targets(outcomes, "Quoted bound", targets)


def periodic(outcomes: Sequence[Outcome]) -> str:
    def parts(outcome: Outcome, key: str) -> str:
        value = outcome.record[key]
        return "-" if value is None else "{:g}, {:g}".format(*divmod(value, outcome.record["weight"]))

    keys = ("insertion", "objective", "bound")
    rows = [(o.run.name, o.record["services"], *(parts(o, key) for key in keys), o.cell) for o in outcomes]
    bounded = (o.record["bound"] is not None and o.record["bound"] <= _objective(o) for o in outcomes)
    targets = [
        ("plans that pass the check", "all", _count(o.record["checked"] for o in outcomes)),
        (
            "no worse than best insertion",
            "all",
            _count(_objective(o) <= o.record["insertion"] for o in outcomes),
        ),
        ("with a bound, not above the plan", "all", _count(bounded)),
    ]
    note = "Cells give vehicles and cost. The files lack day patterns; those of the thesis' week are used."
    header = ("Instance", "Services", "Best insertion", "Plan", "Bound", "CPU s")
    return "\n\n".join([note, table(header, rows), table(("Figure", "Target", "Measured"), targets)])


TABLES = {"gdb": gdb, "val": val, "egl": egl, "lpr": lpr, "periodic": periodic}

if __name__ == "__main__":
    sys.exit(harness.main(harness.Benchmark("carp", plan, measure, TABLES, reference)))
