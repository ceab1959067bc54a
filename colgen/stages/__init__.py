"""A solve in several stages: searches, bounds and trees on one ledger."""

from colgen.core.search import Search, SearchContext
from colgen.stages.entry import Solver, solver
from colgen.stages.masters import best_solution
from colgen.stages.stages import Stages

__all__ = ["Search", "SearchContext", "Solver", "Stages", "best_solution", "solver"]
