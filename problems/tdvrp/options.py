"""How a time-dependent routing problem is solved."""

import attrs

from colgen.core.settings import Settings, choice, number, switch
from colgen.oracles.labelling import LabellingSettings

METHODS = (
    "auto",
    "exact",
    "nearest-neighbour",
    "grasp-els",
    "ruin-recreate",
    "path-relinking",
    "split",
    "static-bound",
    "waiting-bound",
)


@attrs.frozen(kw_only=True)
class Options(LabellingSettings):
    """The method and its parts. Each field is also a flag of the command line."""

    method: str = choice("auto", "Heuristics, then a proof or a bound by size; or one algorithm.", METHODS)
    capacity_cuts: bool = switch(True, "Separate rounded capacity cuts.")
    rank1_cuts: str = choice(
        "all", "Rank-1 cuts: on up to five rows, or on up to three.", ("all", "subset-row", "none")
    )
    ruin_recreate: bool = switch(True, "Improve plans by ruin-and-recreate during branch-price-and-cut.")
    grasp_starts: int = number(50, "Tours that GRASP builds.", least=1, whole=True)
    children: int = number(5, "Of each iteration of the ELS.", least=1, whole=True)
    patience: int = number(5, "Iterations without a better plan that end an ELS.", whole=True)
    moves: int = number(1000, "Most improving moves of one local search.", most=10**9, whole=True)
    elite: int = number(10, "Plans without breaks that the search for a front starts from.", 1, whole=True)
    rounds: int = number(5, "Of path relinking.", whole=True)
    stride: int = number(1, "Path relinking splits every N-th tour on its way.", least=1, whole=True)
    break_rule: str = choice(
        "capped",
        "How heuristics time a route with breaks: by Pareto labels, or exactly.",
        ("capped", "exact"),
    )
    label_cap: int = number(50, "Most labels of a node under the capped rule.", 1, 10**6, whole=True)


def _ladder() -> dict[str, tuple[Options, Settings]]:
    # Without tightening, each bound is that of the formulation and owes nothing to an incumbent.
    root = Settings(node_limit=1, tightening=False, early_termination=False)
    plain = Options(method="exact", capacity_cuts=False, rank1_cuts="none")
    return {
        "static relaxation": (Options(method="static-bound"), root),
        "timed routes": (plain, root),
        "+ capacity": (attrs.evolve(plain, capacity_cuts=True), root),
        "+ subset-row": (Options(method="exact", rank1_cuts="subset-row"), root),
        "+ rank-1": (Options(method="exact"), root),
    }


LADDER = _ladder()
