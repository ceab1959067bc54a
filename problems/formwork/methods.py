"""One recipe for each method."""

import attrs
import numpy as np

from colgen.core.errors import InputError
from colgen.core.model import Model
from colgen.core.search import Search
from colgen.core.solutions import Solution
from colgen.files.entries import listing
from colgen.files.values import Id
from colgen.problems.formwork.checker import check
from colgen.problems.formwork.covers import CoverList, cover_lists
from colgen.problems.formwork.heuristics.searches import DescentSearch, GreedySearch
from colgen.problems.formwork.instance import Instance
from colgen.problems.formwork.model import master, oracles_of, solution_of, usable_covers
from colgen.problems.formwork.options import Options
from colgen.problems.formwork.oracle import CoverOracle
from colgen.problems.formwork.programmes import StockProgramme
from colgen.problems.formwork.solution import Plan, counts_of, plan_of
from colgen.stages import Stages, solver


@solver(Options, check, step=lambda instance: instance.objective_step, oracle_type=CoverOracle)
def solve(instance: Instance, options: Options, stages: Stages) -> None:
    """Solves an instance. The result's `solution` is a `Plan`; `stages.Solver` describes the keywords."""
    method = options.method
    if stages.export_master is not None and method not in ("auto", "branch-and-price"):
        raise InputError("only branch-and-price has a master to export")
    if method.startswith(("compact", "cover")):
        stages.refuse_changes(method)
    steps = _Steps(instance, options, stages)
    if method.startswith("compact"):
        steps.solve_programme(None, whole=method == "compact-mip")
        return
    if not steps.list_covers():
        return
    if method.startswith("cover"):
        if steps.sampled:
            raise InputError(f"wall {listing(steps.sampled)} has too many covers to list: use another method")
        steps.solve_programme(steps.covers, whole=method == "cover-mip")
    elif method == "greedy":
        steps.greedy()
    elif method == "descent":
        steps.descend()
    elif method == "auto" and not steps.sampled and stages.export_master is None:
        steps.solve_listed()
    else:
        stages.tree(steps.use_master())


class _Steps:
    """What the recipes are made of."""

    def __init__(self, instance: Instance, options: Options, stages: Stages) -> None:
        self.instance, self.options, self.stages = instance, options, stages
        self.lists: list[CoverList] = []
        self.covers: list[np.ndarray] = []
        self.oracles = [CoverOracle(instance, wall) for wall in range(len(instance.walls))]
        self._model: Model | None = None
        stages.solution_of = self._solution_of

    @property
    def sampled(self) -> list[Id]:
        """The walls with too many covers to list."""
        return [
            wall.id for wall, own in zip(self.instance.walls, self.lists, strict=True) if not own.is_complete
        ]

    def use_master(self) -> Model:
        if self._model is None:
            model = master(self.instance, self.oracles, self.covers, self.stages.is_changed)
            no_less = all((oracle.costs >= -self.instance.prices.saving).all() for oracle in self.oracles)
            self._model = self.stages.use(model, self._solution_of, costs_no_less=no_less)
        return self._model

    def _solution_of(self, plan: Plan) -> Solution | None:
        solution = solution_of(self.oracles, counts_of(self.instance, plan))
        if solution is None or self.stages.extend is None:
            return solution
        return attrs.evolve(solution, variables=None)  # an added row may ask for more than the least stock

    def list_covers(self) -> bool:
        """Tells whether the time was enough."""
        instance, stages = self.instance, self.stages
        # A changed master has to judge the user's plan, which would be lost without the lists.
        must_finish = stages.is_changed and stages.initial is not None
        with stages.stage("enumeration") as budget:
            self.lists = cover_lists(instance, None if must_finish else budget)
        if len(self.lists) < len(instance.walls):
            return False
        self.oracles = oracles_of(instance, self.options, self.lists, stages.oracle or CoverOracle)
        self.covers = usable_covers(self.oracles, self.lists)
        stages.count({"covers": sum(map(len, self.covers))})
        if stages.is_changed:
            self.use_master()  # from now on, it judges every plan
        return True

    def solve_listed(self) -> None:
        """Where all covers can be listed, pricing saves nothing, and SCIP's cuts on the lists save much."""
        stages = self.stages
        if stages.settings.heuristics:
            self.greedy()
            self.descend()
            stages.explain(None)
        if not stages.is_done and not stages.is_changed:  # the MIP knows nothing of a user's changes
            self.solve_programme(self.covers, whole=True)
        if not stages.is_done and not stages.ledger.stopped_by:  # the tree's bounds need less of a margin
            stages.tree(self.use_master())

    def _search(self, search: Search) -> None:
        stages = self.stages
        stages.search(search)
        if stages.plan is None and not stages.is_done:
            limits = "the stock limits" + " and the changes to the master" * stages.is_changed
            stages.explain(f"the {search.name} found no plan within {limits}")

    def greedy(self) -> None:
        self._search(GreedySearch(self.instance, self.covers))

    def descend(self) -> None:
        """From the rounded LP, which is a bound only if all covers are listed."""
        stages = self.stages
        with stages.stage("cover LP") as budget:
            programme = StockProgramme(self.instance, self.covers, False, budget)
            answer = programme.solve()
        if not self.sampled:
            stages.prove(answer.bound, at_root=True)
        if answer.values is not None:
            start = programme.covers(answer.values)
            descent = DescentSearch(self.instance, self.covers, start, self.options.debug)
            self._search(descent)
            stages.count(descent.events)

    def solve_programme(self, lists: list[np.ndarray] | None, whole: bool) -> None:
        stages, name = self.stages, f"{'cover' if lists else 'compact'} {'MIP' if whole else 'LP'}"
        with stages.stage(name) as budget:
            programme = StockProgramme(self.instance, lists, whole, budget)
            if whole and stages.plan is not None:
                programme.start_from(counts_of(self.instance, stages.plan))
            answer = programme.solve(stages.settings.node_limit if whole else None)
            stages.statistics.nodes += programme.programme.nodes
            if whole and answer.values is not None:
                stages.offer(plan_of(self.instance, programme.covers(answer.values)), name)
            stages.prove(answer.bound, at_root=not whole or programme.programme.nodes <= 1)
            if not whole and answer.values is not None:
                stages.explain("this method gives a bound alone")
            elif not answer.finished and not budget.expired:
                stages.ledger.stopped_by = "node_limit"
            elif not stages.is_done:
                stages.explain("the numbers are too far apart in size for floating point to close the gap")
