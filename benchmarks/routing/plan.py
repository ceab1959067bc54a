"""The runs of the routing benchmark, by set."""

from pathlib import Path
from typing import Any

from benchmarks.harness import Run

R1 = [f"R1{number:02}" for number in range(1, 13)]
SWITCHES: dict[str, tuple[dict[str, Any], dict[str, Any]]] = {
    "defaults": ({}, {}),
    "no enumeration": ({"enumeration": False}, {}),
    "no elimination or enumeration": ({"enumeration": False, "elimination": False}, {}),
    "no final MIP": ({}, {"mip_columns": 0}),
    "no rank-1 cuts": ({"rank1_cuts": "none"}, {}),
    "subset-row cuts only": ({"rank1_cuts": "subset-row"}, {}),
    "no capacity or 2-path cuts": ({"capacity_cuts": False, "two_path_cuts": False}, {}),
    "no ruin-and-recreate": ({"ruin_recreate": False}, {}),
    "no heuristic pricing": ({"tabu_search": False, "heuristic_labelling": False}, {}),
    "forward labelling": ({"direction": "forward"}, {}),
    "no buckets": ({"buckets": False}, {}),
    "no vector instructions": ({"vectorised": False}, {}),
    "fixed midpoint, no symmetry, no completion bounds": (
        {"moving_midpoint": False, "symmetry": False, "completion_bounds": False},
        {},
    ),
    "fixed neighbourhoods": ({"ng_max_size": 0}, {}),
    "no lazy resources": ({"lazy_resources": False}, {}),
    "no smoothing": ({}, {"smoothing": False}),
    "no small LP": ({}, {"small_lp": False}),
    "no rank-1 cuts, no strong branching": ({"rank1_cuts": "none"}, {"strong_candidates": 0}),
}


def solomon(base: str, customers: int, limit: float, variant: str = "colgen", **read: Any) -> Run:
    return Run(f"{base}.{customers}", variant, f"solomon/{base}.txt", limit, {"customers": customers, **read})


def set_a(name: str, limit: float) -> Run:
    # The published optima have this many routes, which is also the fewest possible.
    return Run(name, "colgen", f"cvrp/A/{name}.vrp", limit, {"vehicles": int(name.split("-k")[1])})


def in_turn(runs: list[Run]) -> list[Run]:
    return [run._replace(variant=solver) for run in runs for solver in ("colgen", "peer")]


def plan(data: Path) -> dict[str, list[Run]]:
    bases = sorted(path.stem for path in (data / "solomon").glob("*.txt"))
    every_third = sorted(path.stem for path in (data / "cvrp" / "A").glob("*.vrp"))[::3]
    duel = [*R1, "C101", "RC101", "RC105", "R201", "C201", "RC201"]
    fragile = {"capacity": 120, "light_share": 0.5}
    samples = [solomon("R110", 100, 15), solomon("RC201", 100, 15), set_a("A-n45-k7", 15)]
    # Root bounds with large neighbourhoods and no heuristics: nearly all the time is in exact labelling.
    labelling = ({"ng_size": 24, "tabu_search": False}, {"node_limit": 1, "cuts": False, "tightening": False})
    return {
        "peer": in_turn([solomon(base, customers, 60) for customers in (50, 100) for base in duel]),
        "cvrp": in_turn([set_a(name, 60) for name in every_third]),
        "solomon": [solomon(base, 100, 120) for base in bases],
        "fragility": [
            run
            for base in R1
            for run in (
                solomon(base, 100, 300, "plain", capacity=120),
                *(solomon(base, 100, 300, f"height {k}", stack_height=k, **fragile) for k in (2, 5)),
            )
        ],
        "large": [
            *(
                Run(f"{kind}_2_1", "colgen", f"homberger200/{kind}_2_1.txt", 120)
                for kind in ("C1", "C2", "R1", "R2", "RC1", "RC2")
            ),
            Run("R1_10_1", "colgen", "vrptw_vrplib/R1_10_1.vrp", 60, {"rounding": "truncate1"}),
        ],
        "threads": [
            solomon(base, 100, 120, f"{threads} thread(s)", **read)._replace(
                options=labelling[0], settings={**labelling[1], "threads": threads}
            )
            for base, read in (("C104", {}), ("R104", {"capacity": 120}), ("R108", {"capacity": 120}))
            for threads in (1, 2)
        ],
        "switches": [
            run._replace(variant=name, options=options, settings=settings)
            for name, (options, settings) in SWITCHES.items()
            for run in samples
        ],
    }
