"""Primal heuristics that work for any model."""

from colgen.heuristics.diving import Diving
from colgen.heuristics.greedy import Greedy
from colgen.heuristics.guide import Guide, Placement
from colgen.heuristics.partial import PartialSolution
from colgen.heuristics.pool_swap import PoolSwap
from colgen.heuristics.remove_and_rebuild import RemoveAndRebuild
from colgen.heuristics.restricted_master import RestrictedMaster
from colgen.heuristics.rounding import Rounding
from colgen.heuristics.searching import SearchHeuristic
from colgen.heuristics.selection import Selection

__all__ = [
    "Diving",
    "Greedy",
    "Guide",
    "PartialSolution",
    "Placement",
    "PoolSwap",
    "RemoveAndRebuild",
    "RestrictedMaster",
    "Rounding",
    "SearchHeuristic",
    "Selection",
]
