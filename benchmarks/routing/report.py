"""The tables and the performance profile of the routing benchmark."""

import functools
import math
from collections.abc import Callable, Sequence
from pathlib import Path

from benchmarks.harness import Outcome, Reference, Run, peak_memory, reference_rows, table


@functools.cache
def _references(data: Path) -> dict[str, Reference]:
    found = {}
    for folder in ("solomon", "cvrp", "homberger200", "vrptw_vrplib"):
        for row in reference_rows(data / folder):
            name = f"{row['instance']}.{row['customers']}" if folder == "solomon" else row["instance"]
            found[name] = Reference(float(row["lower"] or 0), float(row["upper"] or math.inf))
    return found


def reference(run: Run, data: Path) -> Reference | None:
    return None if "capacity" in run.read else _references(data).get(run.name)


def mean_cost(outcomes: Sequence[Outcome]) -> float:
    """The geometric mean, shifted by one second."""
    return math.exp(sum(math.log(outcome.cost + 1) for outcome in outcomes) / len(outcomes)) - 1


def _grouped(outcomes: Sequence[Outcome], key: str) -> dict[str, list[Outcome]]:
    groups: dict[str, list[Outcome]] = {}
    for outcome in outcomes:
        groups.setdefault(getattr(outcome.run, key), []).append(outcome)
    return groups


def side_by_side(base: str) -> Callable[[Sequence[Outcome]], str]:
    def compared(outcomes: Sequence[Outcome]) -> str:
        variants = _grouped(outcomes, "variant")
        complete = {
            name: group for name, group in _grouped(outcomes, "name").items() if len(group) == len(variants)
        }
        variants = _grouped([outcome for group in complete.values() for outcome in group], "variant")
        rows = [[name, *(outcome.cell for outcome in group)] for name, group in complete.items()]
        rows.append(
            ["**proven**", *(sum(outcome.proven for outcome in group) for group in variants.values())]
        )
        rows.append(["**mean**", *(f"{mean_cost(group):.2f}" for group in variants.values())])
        rows.append(
            [
                "**ratio**",
                *(f"{mean_cost(g) / mean_cost(variants.get(base, g)):.2f}" for g in variants.values()),
            ]
        )
        return table(["CPU seconds", *variants], rows) + "\n\n" + peak_memory(outcomes)

    return compared


def against_references(outcomes: Sequence[Outcome]) -> str:
    def row(outcome: Outcome) -> list[object]:
        record, best = outcome.record, outcome.reference.upper if outcome.reference else math.nan
        above = f"{100 * (record['objective'] / best - 1):.2f} %"
        return [
            outcome.run.name,
            record["objective"],
            above,
            record["bound"] or "none",
            f"{record['seconds']:.1f}",
        ]

    proven = [
        f"{outcome.run.name.removesuffix('.100')} {outcome.cell}" for outcome in outcomes if outcome.proven
    ]
    others = table(
        ["Not proven", "Plan", "Above best known", "Bound", "Seconds"],
        (row(o) for o in outcomes if not o.proven),
    )
    summary = f"{len(proven)} of {len(outcomes)} proven, in CPU seconds: {', '.join(proven)}."
    return f"{summary}\n\n{others}\n\n{peak_memory(outcomes)}"


def threads(outcomes: Sequence[Outcome]) -> str:
    pairs = [
        [outcome.record for outcome in group] + [name]
        for name, group in _grouped(outcomes, "name").items()
        if len(group) == 2
    ]
    rows = [
        [
            name,
            f"{one['labelling_seconds'] / one['seconds']:.0%}",
            f"{one['seconds']:.1f}",
            f"{two['seconds']:.1f}",
            f"{one['seconds'] / two['seconds']:.2f}",
        ]
        for one, two, name in pairs
    ]
    return table(["Wall seconds", "Share of labelling", "One thread", "Two", "Speed-up"], rows)


def switches(outcomes: Sequence[Outcome]) -> str:
    variants = _grouped(outcomes, "variant")
    base = mean_cost(next(iter(variants.values())))
    rows = (
        [name, *(o.cell for o in group), f"{mean_cost(group) / base:.2f}"] for name, group in variants.items()
    )
    return table(["CPU seconds", *_grouped(outcomes, "name"), "Ratio"], rows)


TABLES = {
    "peer": side_by_side("peer"),
    "cvrp": side_by_side("peer"),
    "solomon": against_references,
    "fragility": side_by_side("plain"),
    "large": against_references,
    "threads": threads,
    "switches": switches,
}


def draw_profile(sets: dict[str, list[Outcome]], results: Path) -> None:
    """For each solver, the share of runs that it proves within a factor of the faster one's time."""
    outcomes = [*sets.get("peer", ()), *sets.get("cvrp", ())]
    if not outcomes:
        return
    from matplotlib.figure import Figure

    runs = _grouped(outcomes, "name")
    figure = Figure(figsize=(6, 3.4), layout="constrained")
    axes = figure.subplots()
    for variant, group in _grouped(outcomes, "variant").items():
        factors = sorted(o.cost / min(other.cost for other in runs[o.run.name]) for o in group if o.proven)
        shares = [100 * (rank + 1) / len(runs) for rank in range(len(factors))]
        axes.step(
            [1, *factors, 64],
            [0, *shares, shares[-1]],
            where="post",
            label="VRPSolverEasy" if variant == "peer" else variant,
        )
    axes.set_xscale("log", base=2)
    axes.xaxis.set_major_formatter("{x:g}")
    axes.set(
        xlabel="CPU time, as a multiple of the faster solver's",
        ylabel=f"% of {len(runs)} runs proven",
        xlim=(1, 64),
        ylim=(0, 102),
    )
    axes.legend(loc="lower right")
    figure.savefig(results / "performance-profile.png", dpi=110)
