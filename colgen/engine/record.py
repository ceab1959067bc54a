"""Everything that one solve knows, apart from the state of SCIP."""

import math

import numpy as np

from colgen.core.components import discrete_features, obeys_bounds
from colgen.core.ledger import Ledger
from colgen.core.model import Model
from colgen.core.precision import CostScale, tidy
from colgen.core.results import (
    Progress,
    Result,
    RootLp,
)
from colgen.core.solutions import Solution
from colgen.engine.asking import Oracles
from colgen.engine.lp import LpPoint
from colgen.engine.pool import ColumnPool
from colgen.engine.rows import RowSet
from colgen.engine.scaling import Costs, Scaler, costs_of
from colgen.engine.stopwatch import Stopwatch
from colgen.engine.tree import Node, Scope, Tree
from colgen.engine.verifying import RefusalError, Verifier, base_rows_of

NO_RULE = "no branching rule applies"


class Record:
    def __init__(self, model: Model, ledger: Ledger) -> None:
        self.model = model
        self.ledger = ledger
        ledger.machinery = dict(model.machinery)
        self.settings, self.budget, self.statistics = ledger.settings, ledger.budget, ledger.statistics
        self.rng = np.random.default_rng(self.settings.seed)
        self.base_rows = base_rows_of(model)
        self.base = RowSet(model, self.base_rows)
        self.timing = Stopwatch(self.statistics, self.budget).timing
        self.oracles = Oracles(model, self.budget, self.timing)
        self.verifier = Verifier(self.base)
        self.scaler = Scaler(model.objective_step)
        self.pool = ColumnPool()
        self.pool.add(model.columns)
        self.guess_scale()
        centre = {model.rows[index]: dual for index, dual in model.dual_estimates.items()}
        self.tree = Tree(Node(Scope((None,) * len(model.subproblems)), centre=centre))  # type: ignore[arg-type]
        self.work = 0.0
        self.dense_simplex = self.settings.dense_simplex  # until it fails
        self.is_sharp = False  # whether the LP keeps to its rows more closely than is usually worth while
        self.lp_value: float | None = None

    @property
    def scale(self) -> CostScale:
        return self.scaler.scale

    @property
    def tolerance(self) -> float:
        """The LP takes reduced costs that are closer to 0 for 0."""
        return 1e-6 * self.scale.unit

    def _known_costs(self) -> list[float]:
        return [column.cost for column in self.pool.latest(1000)] + [v.cost for v in self.model.variables]

    def _least_cost(self) -> float:
        """It stands in for the size of a solution that costs nothing."""
        return min((abs(cost) for cost in self._known_costs() if cost), default=0.0)

    def guess_scale(self) -> None:
        self.scaler.guess(self._known_costs())
        if self.ledger.solution is not None:
            self.scaler.fit(*self.decisive_costs(None))

    def decisive_costs(self, point: LpPoint | None, nonzero: bool = False) -> tuple[np.ndarray, np.ndarray]:
        """The costs and values of the LP's solution, or of the incumbent if that is better."""
        best = self.ledger.solution
        costs = None if point is None else Costs(self.model, point.columns, point.values, point.variables)
        if best is not None and (costs is None or costs.total > self.ledger.value):
            if self.model.relaxation:
                return np.array([self.ledger.gross]), np.ones(1)
            costs = costs_of(self.model, best)
        assert costs is not None
        if not costs.gross and nonzero:
            return np.array([self._least_cost()]), np.ones(1)
        return costs.costs, costs.values

    def count(self, event: str, times: int = 1) -> None:
        self.statistics.events[event] = self.statistics.events.get(event, 0) + times

    def submit(self, solution: Solution, source: str) -> bool:
        """Makes a solution the incumbent if it is feasible and better."""
        try:
            return self.accept(solution, source)
        except RefusalError:
            self.count("refused solutions")
            return False

    def accept(self, solution: Solution, source: str) -> bool:
        """As `submit`, but raises a `RefusalError` that says why a solution is none."""
        solution = self.verifier.verified(solution, source, self.scale, self.budget)
        self.pool.add(column for column, _ in solution.columns)
        assert solution.objective is not None
        if not self.ledger.is_better(solution.objective):
            return False
        self._report_bound()
        gross = abs(solution.objective) if self.model.relaxation else costs_of(self.model, solution).gross
        self.ledger.keep(solution, source, gross or min(1.0, self._least_cost() or 1.0))
        progress = self.progress()
        for observer in self.ledger.observers:
            observer.on_incumbent(solution, progress)
        return True

    def note_root_lp(self, point: LpPoint, is_first: bool, is_optimal: bool) -> None:
        model, bound = self.model, self.tree.root.bound
        if is_first and math.isfinite(bound):
            self.statistics.lp_bound = model.sign * tidy(bound, model.objective_step)
        if is_optimal:
            self.ledger.root_lp = RootLp(
                objective=model.sign * point.value + 0.0,
                columns=tuple(zip(point.columns, point.values.tolist(), strict=True)),
                variables=point.variables,
                duals=model.sign * point.duals[: len(model.rows)] + 0.0,
                row_names=tuple(row.name for row in model.rows),
            )

    def _report_bound(self) -> None:
        """Beyond the ledger's limit, the tree's bound says only that nothing of interest is left."""
        bound = self.tree.bound
        if bound > self.ledger.limit or bound == math.inf:
            self.ledger.exhaust()
        else:
            self.ledger.prove(bound)

    def progress(self) -> Progress:
        self._report_bound()
        statistics = self.statistics
        lp_value = None if self.lp_value is None else self.ledger.in_own_sense(self.lp_value)
        sizes = statistics.iterations, self.pool.num_seen, sum(statistics.cuts.values())
        return self.ledger.progress(
            Progress(0, None, None, lp_value, statistics.nodes, len(self.tree.open), *sizes)
        )

    def result(self) -> Result:
        self._report_bound()
        statistics, tree = self.statistics, self.tree
        if not tree.open or tree.open_bound > self.ledger.limit:
            causes = [e.removeprefix("unresolved: ") for e in statistics.events if "unresolved: " in e]
            if tree.unresolved and not self.ledger.is_settled:
                self.ledger.reason = (
                    f"{tree.unresolved} node(s) could be neither solved nor branched: {', '.join(causes)}"
                )
                if NO_RULE in causes and self.settings.default_branching and not self.model.continuous:
                    self.ledger.reason += _what_to_declare(self.model)
        statistics.columns = self.pool.num_seen
        statistics.unresolved_nodes = tree.unresolved
        return self.ledger.result()


def _what_to_declare(model: Model) -> str:
    for own in model.subproblems:
        if not obeys_bounds(own):
            return (
                f". Add a rule, or let the oracle {own.oracle.name} keep features from `request.lower` to "
                "`request.upper`, and declare `supports = (colgen.FeatureBounds,)`"
            )
    for own in model.subproblems:
        if not discrete_features(own).all():
            return f". Make every whole variable of {own.name} one of its features"
    return ""
