"""Tactical inventory routing: the root LP, and the gaps of plans.

COLGEN_DATA=folder python -m benchmarks.irp [root] [hundred] [industrial] [large]
"""

import statistics
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import attrs

from benchmarks import harness
from benchmarks.harness import Outcome, Run, table
from colgen.problems import irp

CAVEAT = (
    "The thesis' instances are not published. Ours are look-alikes, and its machine of 2006 was older, "
    "so its figures are a guide and no like-for-like comparison."
)


def plan(data: Path) -> dict[str, list[Run]]:
    def run(name: str, limit: float, **more: Any) -> Run:
        return Run(name, "colgen", f"irp_tactical/{name}.json", limit, **more)

    hundred = sorted(path.stem for path in (data / "irp_tactical").glob("*100-*.json"))
    lp = {
        "options": attrs.asdict(irp.PROBLEM.ladder["LP"][0]),
        "settings": {"node_limit": 1, "heuristics": False},
    }
    return {
        "root": [run(name, 300, **lp) for name in [*hundred, "industrial260"]],
        "hundred": [run(name, 120) for name in hundred],
        "industrial": [run("industrial260", 600)],
        "large": [Run("generated2600", "colgen", "", 600, {"seed": 1, "bins": 2600, "recipe": "industrial"})],
    }


def measure(run: Run, data: Path) -> dict[str, Any]:
    instance = harness.instance_of(irp.PROBLEM, run, data)
    result = harness.solved(irp.PROBLEM, instance, run)
    return harness.record_of(irp.PROBLEM, instance, result) | {
        "volume": instance.volume,
        "fleet": result.solution and result.solution.fleet,
        "lp_solved": result.statistics.lp_bound is not None,
        "columns": result.statistics.columns,
    }


def gap(outcome: Outcome) -> float:
    """In per cent of the bound, as the thesis takes it."""
    objective, bound = outcome.record["objective"], outcome.record["bound"]
    return 100 * (objective - bound) / bound if objective and bound and bound > 0 else float("inf")


def targets(*rows: Sequence[object]) -> str:
    return "\n\n" + table(["Measure", "Thesis", "Target", "Measured"], rows) + f"\n\n{CAVEAT}"


def root_table(outcomes: Sequence[Outcome]) -> str:
    def seconds(outcome: Outcome) -> float:
        return outcome.record["cpu_seconds"] if outcome.record["lp_solved"] else float("inf")

    rows = [
        [o.run.name, f"{o.record['bound']:.4f}", o.record["columns"], f"{seconds(o):.1f}"] for o in outcomes
    ]
    summary = []
    for word, thesis, target in (("100", "86 s", "3 s"), ("industrial260", "23 min", "30 s")):
        if times := [seconds(outcome) for outcome in outcomes if word in outcome.run.name]:
            measured = f"mean {statistics.mean(times):.1f} s, at most {max(times):.1f} s"
            summary.append(
                [f"Root LP, {word}", thesis, target, measured if times[1:] else f"{times[0]:.1f} s"]
            )
    return table(["Instance", "LP", "Columns", "CPU seconds"], rows) + targets(*summary)


def plans_table(outcomes: Sequence[Outcome]) -> str:
    def row(outcome: Outcome) -> list[object]:
        record = outcome.record
        values = [f"{record[key] or float('nan'):.4f}" for key in ("objective", "bound")]
        use = f"{gap(outcome):.2f} %", f"{record['seconds']:.1f} of {outcome.run.limit:g}"
        return [outcome.run.name, f"{record['volume']:.3f}", record["fleet"], *values, *use]

    return table(["Instance", "Truckloads", "Fleet", "Plan", "Bound", "Gap", "Seconds"], map(row, outcomes))


def hundred_table(outcomes: Sequence[Outcome]) -> str:
    gaps = list(map(gap, outcomes))
    return plans_table(outcomes) + targets(
        ["Median gap", "", "at most 6 %", f"{statistics.median(gaps):.2f} %"],
        ["Mean gap", "9 to 12 %, in 9 to 46 min", "", f"{statistics.mean(gaps):.2f} %"],
    )


def industrial_table(outcomes: Sequence[Outcome]) -> str:
    return plans_table(outcomes) + targets(
        ["Gap", "8.2 %, in about 11 h", "at most 6 %", f"{gap(outcomes[0]):.2f} %"],
        ["Memory", "", "under 2 GB", f"{outcomes[0].record['peak_gigabytes']:.2f} GB"],
    )


def large_table(outcomes: Sequence[Outcome]) -> str:
    record = outcomes[0].record
    rows = [
        ["Plan", "checked", "checked" if record["checked"] else "none"],
        ["Time", f"{outcomes[0].run.limit:g} s", f"{record['seconds']:.1f} s"],
        ["Memory", "under 4 GB", f"{record['peak_gigabytes']:.2f} GB"],
    ]
    return plans_table(outcomes) + "\n\n" + table(["Measure", "Target", "Measured"], rows)


TABLES = {"root": root_table, "hundred": hundred_table, "industrial": industrial_table, "large": large_table}

if __name__ == "__main__":
    sys.exit(harness.main(harness.Benchmark("irp", plan, measure, TABLES)))
