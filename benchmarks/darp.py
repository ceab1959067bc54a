"""The dial-a-ride benchmarks: proofs, heuristic quality, road networks and robust plans."""

import statistics
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from benchmarks import harness
from benchmarks.harness import Outcome, Reference, Run, table
from colgen.problems import darp

_ROUNDING = 0.011  # of the published values, some of which are cut off rather than rounded
_THESIS_ROBUST_COSTS = {"pr01": 200.48, "pr02": 307.11, "pr03": 587.96, "pr04": 643.75, "pr05": 744.92}
_REPLICATIONS, _UNSEEN_SEED = 100_000, 2015


def plan(data: Path) -> dict[str, list[Run]]:
    def runs(folder: str, limit: float, step: int = 1) -> list[Run]:
        rows = harness.reference_rows(data / folder)[step - 1 :: step]
        return [
            # Two published solutions use a vehicle more than their files allow.
            Run(row["instance"], "colgen", f"{folder}/{row['instance']}.txt", limit, read=_fleet(row))
            for row in rows
        ]

    robust = {"read": {"policy": "H1"}, "options": {"robustness": 0.99}}
    return {
        "cordeau": runs("darp_cordeau", 600),
        "pr": runs("darp_pr", 120),
        "roads": runs("darp_rl", 60, step=8),
        "robust": [
            Run(name, "robust", f"darp_pr/{name}.txt", 120, **robust) for name in _THESIS_ROBUST_COSTS
        ],
    }


def _fleet(row: dict[str, str]) -> dict[str, Any]:
    return {"vehicles": int(row["vehicles"]) + 1} if "one route more" in row.get("note", "") else {}


def reference(run: Run, data: Path) -> Reference:
    row = next(row for row in harness.reference_rows((data / run.file).parent) if row["instance"] == run.name)
    return Reference(float(row["lower"] or 0) - _ROUNDING, float(row["upper"]) + _ROUNDING)


def measure(run: Run, data: Path) -> dict[str, Any]:
    instance = harness.instance_of(darp.PROBLEM, run, data)
    result = harness.solved(darp.PROBLEM, instance, run)
    record = harness.record_of(darp.PROBLEM, instance, result)
    if instance.uncertainty is not None and result.solution is not None:
        afresh = darp.Uncertainty(policy=instance.uncertainty.policy, replications=_REPLICATIONS)
        record["simulated"] = darp.robustness(instance, result.solution, afresh, _UNSEEN_SEED)
    return record


def _published(outcome: Outcome) -> float:
    assert outcome.reference is not None
    return outcome.reference.upper - _ROUNDING


def _excess(outcome: Outcome) -> float:
    """In percent; infinite without a plan."""
    return 100 * ((outcome.record["objective"] or float("inf")) / _published(outcome) - 1)


def _shown(value: float | None) -> str:
    return "none" if value is None else f"{value:.2f}"


def _rows(outcomes: Sequence[Outcome]) -> str:
    return table(
        ["Instance", "Published", "Cost", "Above, %", "Bound", "CPU seconds to the proof"],
        [
            [
                o.run.name,
                *map(_shown, (_published(o), o.record["objective"], _excess(o), o.record["bound"])),
                o.cell,
            ]
            for o in outcomes
        ],
    )


def _with_targets(details: str, *targets: tuple[str, str]) -> str:
    return f"{details}\n\n{table(['Target', 'Measured'], targets)}"


def cordeau(outcomes: Sequence[Outcome]) -> str:
    right = [o for o in outcomes if o.proven and abs(o.record["objective"] - _published(o)) <= _ROUNDING]
    return _with_targets(
        _rows(outcomes),
        ("all 48 proven at the published value", f"{len(right)} of {len(outcomes)}"),
        ("at least 44 within 60 s", str(sum(outcome.cost <= 60 for outcome in right))),
        ("the rest within 600 s", f"the slowest takes {max(outcome.cost for outcome in outcomes):.1f} s"),
        ("under 2 GB", harness.peak_memory(outcomes)),
    )


def _mean_excess(outcomes: Sequence[Outcome]) -> str:
    return f"{statistics.fmean(map(_excess, outcomes)):.2f} %, with {outcomes[0].run.limit:g} s each"


def pr(outcomes: Sequence[Outcome]) -> str:
    bounded = [outcome for outcome in outcomes if outcome.record["bound"] is not None]
    valid = sum(outcome.record["bound"] <= _published(outcome) + _ROUNDING for outcome in bounded)
    return _with_targets(
        _rows(outcomes),
        ("mean at most 0.7 % above the best known, with 120 s each", _mean_excess(outcomes)),
        ("every bound given is valid", f"{valid} of {len(bounded)} are at most the best known cost"),
        ("pr01 proven", "proven: " + (", ".join(o.run.name for o in outcomes if o.proven) or "none")),
    )


def roads(outcomes: Sequence[Outcome]) -> str:
    target = "mean at most 0.5 % above the reference, with 60 s each"
    return _with_targets(_rows(outcomes), (target, _mean_excess(outcomes)))


def robust(outcomes: Sequence[Outcome]) -> str:
    costs = [outcome.record["objective"] or float("inf") for outcome in outcomes]
    theirs = [_THESIS_ROBUST_COSTS[outcome.run.name] for outcome in outcomes]
    shares = [100 * outcome.record.get("simulated", 0) for outcome in outcomes]
    rows = [
        [outcome.run.name, *map(_shown, (thesis, cost, _excess(outcome), share))]
        for outcome, thesis, cost, share in zip(outcomes, theirs, costs, shares, strict=True)
    ]
    return _with_targets(
        table(
            ["Instance", "The thesis' cost", "Cost", "Above the best fragile plan, %", "Simulated, %"], rows
        ),
        (f"at least 99 % in {_REPLICATIONS:,} fresh replications", f"the least is {min(shares):.2f} %"),
        (
            f"mean cost at most {statistics.fmean(theirs):.2f}, with 120 s each",
            f"{statistics.fmean(costs):.2f}, with {outcomes[0].run.limit:g} s each",
        ),
    )


TABLES = {"cordeau": cordeau, "pr": pr, "roads": roads, "robust": robust}

if __name__ == "__main__":
    sys.exit(harness.main(harness.Benchmark("darp", plan, measure, TABLES, reference)))
