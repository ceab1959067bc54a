"""Path models, and what searches on routes share: annealing with its pool of routes, and Split."""

from colgen.paths.annealing import Annealing, Run
from colgen.paths.loop import Moves, annealing_loop
from colgen.paths.model import PathModel, PathSet
from colgen.paths.options import PathOptions
from colgen.paths.reserves import SearchInReserve
from colgen.paths.route_heuristic import RouteContext, RouteHeuristic
from colgen.paths.route_search import RouteSearch
from colgen.paths.search.heuristic import PathSearch
from colgen.paths.solutions import ChosenPath

__all__ = [
    "Annealing",
    "ChosenPath",
    "Moves",
    "PathModel",
    "PathOptions",
    "PathSearch",
    "PathSet",
    "RouteContext",
    "RouteHeuristic",
    "RouteSearch",
    "Run",
    "SearchInReserve",
    "annealing_loop",
]
