"""How a routing problem is solved: the method, the pricing, and the cuts."""

import attrs

from colgen.core.settings import Settings, choice, switch
from colgen.oracles.labelling import LabellingSettings


@attrs.frozen(kw_only=True)
class Options(LabellingSettings):
    """How `solve` works. Each field is also a flag of the command line."""

    method: str = choice(
        "auto",
        "Branch-price-and-cut with heuristics, as auto or exact; or a heuristic alone.",
        ("auto", "exact", "greedy", "ruin-recreate"),
    )
    loading: str = choice(
        "blocked",
        "How labels track fragility. The last two need stacks of height 2.",
        ("blocked", "parity", "semi-naive"),
    )
    capacity_cuts: bool = switch(True, "Separate rounded capacity cuts.")
    two_path_cuts: bool = switch(True, "Separate 2-path cuts.")
    rank1_cuts: str = choice(
        "all", "Rank-1 cuts: on up to five rows, or on up to three.", ("all", "subset-row", "none")
    )
    cut_memory: str = choice("auto", "What rank-1 cuts remember.", ("auto", "elements", "steps", "full"))
    ruin_recreate: bool = switch(True, "Improve plans by ruin-and-recreate during the exact method.")
    dive: bool = switch(True, "Dive with pricing during the exact method.")
    pyvrp: bool = switch(False, "Also run PyVRP, which must be installed.")


def _ladder() -> dict[str, tuple[Options, Settings]]:
    # Without tightening, each bound is that of the formulation and owes nothing to an incumbent.
    root = Settings(node_limit=1, tightening=False, early_termination=False)
    options = Options(capacity_cuts=False, two_path_cuts=False, rank1_cuts="none")
    steps: dict[str, dict] = {
        "relaxed routes": {"routes": "relaxed"},
        "ng-routes": {"routes": "ng"},
        "elementary": {"routes": "elementary"},
        "+ capacity": {"capacity_cuts": True},
        "+ 2-path": {"two_path_cuts": True},
        "+ subset-row": {"rank1_cuts": "subset-row"},
        "+ rank-1": {"rank1_cuts": "all"},
    }
    ladder = {}
    for name, changes in steps.items():
        options = attrs.evolve(options, **changes)
        ladder[name] = options, root
    return ladder


LADDER = _ladder()
