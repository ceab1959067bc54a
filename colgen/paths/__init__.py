"""What searches on routes share: annealing with its pool of routes, ruin and recreate, and Split."""

from colgen.paths.annealing import Annealing, Run
from colgen.paths.route_heuristic import RouteContext, RouteHeuristic
from colgen.paths.route_search import RouteSearch

__all__ = ["Annealing", "RouteContext", "RouteHeuristic", "RouteSearch", "Run"]
