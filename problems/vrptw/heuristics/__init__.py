"""Heuristics for routes with windows, capacity and fragility."""

from colgen.problems.vrptw.heuristics.greedy import GreedyStart
from colgen.problems.vrptw.heuristics.pyvrp import PyVRPSearch
from colgen.problems.vrptw.heuristics.ruin_recreate import RuinAndRecreate

__all__ = ["GreedyStart", "PyVRPSearch", "RuinAndRecreate"]
