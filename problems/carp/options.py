"""How an arc routing problem is solved."""

import attrs

from colgen.core.settings import Settings, choice, number, switch
from colgen.oracles.labelling import LabellingSettings
from colgen.problems.carp.heuristics.memetic import CROSSOVERS
from colgen.problems.carp.heuristics.split import SPLITS

CONSTRUCTIONS = ("path-scanning", "random-path-scanning", "augment-merge", "merge", "ulusoy", "split")
METHODS = ("auto", "exact", *CONSTRUCTIONS, "memetic", "ruin-recreate", "aggregated", "cutting-plane")


@attrs.frozen(kw_only=True)
class MasterOptions(LabellingSettings):
    """What the periodic problem shares."""

    aggregated: bool = switch(True, "Solve the aggregated relaxation, and start the master from its cuts.")
    odd_cuts: bool = switch(True, "Separate odd cutsets.")
    capacity_cuts: bool = switch(True, "Separate capacity cuts.")
    rank1_cuts: str = choice(
        "subset-row", "Rank-1 cuts: on up to five rows, or on up to three.", ("all", "subset-row", "none")
    )
    degree_branching: bool = switch(True, "Branch on the degrees of nodes before single steps.")
    dive: bool = switch(True, "Dive with pricing during the exact method.")
    restarts: int | None = number(
        None, "Of the memetic algorithm. Default: 20, or 10 for makespan.", whole=True
    )


@attrs.frozen(kw_only=True)
class Options(MasterOptions):
    """The method of `solve` and its settings. Each is also a flag of the command line."""

    method: str = choice(
        "auto", "Heuristics and then branch-price-and-cut (auto, exact), or one algorithm alone.", METHODS
    )
    rule: int | None = number(
        None, "The one rule of path scanning to use. Default: all.", least=1, most=5, whole=True
    )
    scans: int = number(1000, "How often random path scanning is repeated.", least=1, whole=True)
    split: str = choice("flips", "Split with a choice of directions, without, or the sequential cut.", SPLITS)
    crossover: str = choice("ox", "Of the memetic algorithm.", CROSSOVERS)
    ruin_recreate: bool = switch(True, "Improve plans by ruin-and-recreate during the exact method.")
    memetic: bool = switch(False, "Also run the memetic algorithm at the root of the exact method.")


def master_ladder(kind: type[MasterOptions]) -> dict[str, tuple[MasterOptions, Settings]]:
    # Without tightening, each bound is that of the formulation and owes nothing to an incumbent.
    root = Settings(node_limit=1, tightening=False, early_termination=False)
    options = kind(aggregated=False, odd_cuts=False, capacity_cuts=False, rank1_cuts="none")
    steps: dict[str, dict] = {
        "ng-routes": {},
        "+ odd cutsets": {"odd_cuts": True},
        "+ capacity": {"capacity_cuts": True},
        "+ rank-1": {"rank1_cuts": "all"},
    }
    return {name: (options := attrs.evolve(options, **changes), root) for name, changes in steps.items()}


LADDER = {
    "aggregated, or makespan bound": (Options(method="aggregated"), Settings()),
    "compact program": (Options(method="cutting-plane"), Settings()),
    **master_ladder(Options),
}
