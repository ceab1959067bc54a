"""One recipe for each method."""

import functools
import math

from colgen.core.solutions import Solution
from colgen.problems.vrptw.checker import check
from colgen.problems.vrptw.instance import Instance, why_impossible
from colgen.problems.vrptw.model import build_model
from colgen.problems.vrptw.options import Options
from colgen.problems.vrptw.oracle import FragilityLabelling
from colgen.problems.vrptw.solution import Plan, vertices_of
from colgen.stages import Stages, solver


@solver(Options, check, oracle_type=FragilityLabelling)
def solve(instance: Instance, options: Options, stages: Stages) -> None:
    """Solves an instance. The result's `solution` is a `Plan`; `stages.Solver` describes the keywords."""
    if reason := why_impossible(instance):
        stages.prove(math.inf)
        stages.explain(reason)
        return
    oracle = (stages.oracle or FragilityLabelling)(instance, options)
    model = stages.use(build_model(instance, options, oracle), functools.partial(_solution_of, oracle))
    if options.method in ("auto", "exact"):
        stages.tree(model)
    else:  # the model holds just this method's heuristic, and no LP is solved
        stages.tree(model, node_limit=0, heuristics=True)


def _solution_of(oracle: FragilityLabelling, plan: Plan) -> Solution | None:
    columns = oracle.columns(vertices_of(oracle.instance, plan))
    return None if None in columns else Solution(filter(None, columns))
