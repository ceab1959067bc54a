"""One recipe for each method."""

import logging
import math

from colgen.core.errors import ModelError, UnboundedError
from colgen.core.ledger import IMPRECISE
from colgen.core.settings import Settings
from colgen.problems.mip.checker import check
from colgen.problems.mip.compact import solve_compact
from colgen.problems.mip.instance import Instance
from colgen.problems.mip.model import chosen_decomposition, master_of
from colgen.problems.mip.options import Options
from colgen.problems.mip.oracle import BlockOracle
from colgen.stages import Stages, solver

_ROOT = Settings(node_limit=1, heuristics=False)
LADDER = {
    "compact LP": (Options(method="lp"), _ROOT),
    "SCIP's root": (Options(method="compact"), _ROOT),
    **{f"decomposition {rank}": (Options(method="decompose", candidate=rank), _ROOT) for rank in (1, 2, 3)},
}

logger = logging.getLogger(__name__)


@solver(
    Options,
    check,
    step=lambda instance: instance.objective_step,
    sense=lambda instance: instance.sense,
    oracle_type=BlockOracle,
)
def solve(instance: Instance, options: Options, stages: Stages) -> None:
    """Solves a model. The result's `solution` is an `Assignment`; `stages.Solver` describes the keywords."""
    if contradiction := instance.contradiction():
        stages.prove(instance.sign * math.inf)
        stages.explain(contradiction)
    elif options.method in ("compact", "lp"):
        _compact(instance, options, stages, "as asked")
    elif (obstacle := _decomposed(instance, options, stages)) is None:
        return
    elif options.method == "decompose":
        stages.explain(obstacle)
    else:
        logger.warning("SCIP solves the compact model, since %s", obstacle)
        _compact(instance, options, stages, f"since {obstacle}")


def _decomposed(instance: Instance, options: Options, stages: Stages) -> str | None:
    """Tells what kept it from branch-and-price, if anything did."""
    decomposition = chosen_decomposition(instance, options)
    if decomposition is None:
        return "the model has no useful structure" if options.candidate == 1 else "there is no such candidate"
    master = master_of(instance, decomposition, options, stages.oracle)
    try:
        result = stages.tree(stages.use(master, master.solution_of))
    except UnboundedError as error:
        if options.method == "decompose" or stages.is_changed:
            raise
        return str(error)
    is_stuck = result.statistics.unresolved_nodes and not (stages.is_done or result.stopped_by)
    if is_stuck and options.method == "auto" and not stages.is_changed:
        return "branch-and-price left nodes open"
    stages.ledger.machinery = {"method": "branch-and-price", **master.machinery}
    return None


def _compact(instance: Instance, options: Options, stages: Stages, cause: str) -> None:
    stages.refuse_changes("the compact model")
    if stages.export_master is not None:
        raise ModelError(f"there is no master to export: SCIP solves the compact model, {cause}")
    is_relaxed, limit = options.method == "lp", stages.settings.node_limit
    stages.ledger.machinery = {"method": f"SCIP on the compact {'LP' if is_relaxed else 'model'}, {cause}"}
    with stages.stage("SCIP on the compact model") as budget:
        outcome = solve_compact(instance, budget, -1 if limit is None else limit, is_relaxed)
        if outcome.assignment is not None:
            stages.offer(outcome.assignment, "SCIP on the compact model")
    stages.prove(outcome.bound, at_root=outcome.nodes <= 1)
    stages.statistics.nodes += outcome.nodes
    if is_relaxed:
        stages.statistics.lp_bound = outcome.bound if math.isfinite(outcome.bound) else None
        stages.explain("this method gives a bound alone")
    elif outcome.nodes == limit and not stages.is_done:
        stages.ledger.stopped_by = "node_limit"
    elif outcome.assignment is not None and (faults := check(instance, outcome.assignment).violations):
        stages.explain(f"SCIP's best solution holds only within its tolerances. {faults[0]}")
    elif instance.sign * outcome.bound == -math.inf and not stages.budget.expired:
        stages.explain("SCIP finds no bound, so the model may be unbounded")
    elif outcome.is_finished:
        stages.explain(None if stages.is_done else IMPRECISE)
