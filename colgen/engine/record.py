"""Everything that one solve knows, apart from the state of SCIP."""

import contextlib
import math
import time
from collections.abc import Iterator, Sequence

import attrs
import numpy as np

from colgen.core.budget import Budget
from colgen.core.columns import ColumnBatch
from colgen.core.errors import PluginError
from colgen.core.expressions import Row
from colgen.core.model import Model
from colgen.core.precision import CostScale, tidy
from colgen.core.results import (
    Callbacks,
    Milestone,
    PluginStatistics,
    Progress,
    Result,
    Statistics,
    Status,
    relative_gap,
)
from colgen.core.settings import Settings
from colgen.core.solutions import Solution
from colgen.engine.contracts import fault_of_columns
from colgen.engine.incumbent import Incumbent, RefusalError
from colgen.engine.lp import LpPoint
from colgen.engine.pool import ColumnPool
from colgen.engine.rows import RowSet
from colgen.engine.scaling import Costs, Scaler, costs_of
from colgen.engine.scip.mip import best_variables
from colgen.engine.tree import Node, Scope, Tree


def _base_rows(model: Model) -> list[Row]:
    limited = [s for s in model.subproblems if s.min_columns > 0 or s.max_columns < math.inf]
    counts = [
        Row(s.count, s.min_columns or -math.inf, s.max_columns, f"columns of {s.name}") for s in limited
    ]
    return model.rows + counts


class Record:
    def __init__(
        self,
        model: Model,
        settings: Settings,
        budget: Budget,
        callbacks: Sequence[Callbacks],
        cutoff: float | None,
    ) -> None:
        self.model = model
        self.settings = settings
        self.budget = budget
        self.callbacks = callbacks
        self.rng = np.random.default_rng(settings.seed)
        self.base_rows = _base_rows(model)
        self.base = RowSet(model, self.base_rows)
        self.incumbent = Incumbent(self.base, cutoff)
        self.scaler = Scaler(model.objective_step)
        self.pool = ColumnPool()
        self.pool.add(model.columns)
        self.guess_scale()
        centre = {model.rows[index]: dual for index, dual in model.dual_estimates.items()}
        self.tree = Tree(Node(Scope((None,) * len(model.subproblems)), centre=centre))  # type: ignore[arg-type]
        self.statistics = Statistics()
        self.root_bound = -math.inf
        self.work = 0.0
        self.dense_simplex = settings.dense_simplex  # until it fails
        self.is_sharp = False  # whether the LP keeps to its rows more closely than is usually worth while
        self.lp_value: float | None = None
        self._inner_seconds = 0.0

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
        if self.incumbent.solution is not None:
            self.scaler.fit(*self.decisive_costs(None))

    def decisive_costs(self, point: LpPoint | None, nonzero: bool = False) -> tuple[np.ndarray, np.ndarray]:
        """The costs and values of the LP's solution, or of the incumbent if that is better."""
        best = self.incumbent.solution
        costs = point and Costs(self.model, point.columns, point.values, point.variables)
        if best is not None and (costs is None or costs.total > self.incumbent.value):
            if self.model.relaxation:
                return np.array([self.incumbent.gross]), np.ones(1)
            costs = costs_of(self.model, best)
        assert costs is not None
        if not costs.gross and nonzero:
            return np.array([self._least_cost()]), np.ones(1)
        return costs.costs, costs.values

    def count(self, event: str, times: int = 1) -> None:
        self.statistics.events[event] = self.statistics.events.get(event, 0) + times

    @contextlib.contextmanager
    def timing(self, name: str) -> Iterator[PluginStatistics]:
        """Books a call under `name`, without the time of the calls booked inside it."""
        line = self.statistics.plugins.setdefault(name, PluginStatistics())
        line.calls += 1
        outer, self._inner_seconds = self._inner_seconds, 0.0
        began = time.perf_counter() - self.budget.compile_seconds
        try:
            yield line
        finally:
            spent = time.perf_counter() - self.budget.compile_seconds - began
            line.seconds += spent - self._inner_seconds
            self._inner_seconds = outer + spent

    def submit(self, solution: Solution, source: str) -> bool:
        """Makes a solution the incumbent if it is feasible and better."""
        try:
            return self.accept(solution, source)
        except RefusalError:
            self.count("refused solutions")
            return False

    def accept(self, solution: Solution, source: str) -> bool:
        """As `submit`, but raises a `RefusalError` that says why a solution is none."""
        model, incumbent = self.model, self.incumbent
        columns = ColumnBatch(column for column, _ in solution.columns)
        if fault := fault_of_columns(model, columns):
            raise PluginError(f"{source} gave a column that {fault}")
        if solution.variables is None and model.variables and not model.relaxation:
            variables = best_variables(self.base, solution, self.scale, self.budget)
            if variables is None:
                raise RefusalError("no values of the static variables go with its columns")
            solution = attrs.evolve(solution, variables=variables)
        solution = incumbent.checked(solution)
        self.pool.add(columns)
        assert solution.objective is not None
        value = model.sign * solution.objective
        if value >= incumbent.value - (0.0 if model.objective_step else 1e-12 * abs(value)):
            return False
        proven = self._bound()
        if value < proven - 1e-6 * (abs(value) + 100 * self.scale.unit):
            raise PluginError(
                f"{source} found a solution of {solution.objective}, which beats the proven bound "
                f"{model.sign * proven}: an oracle's bound, a cut or a branching rule is wrong"
            )
        incumbent.solution, incumbent.value = solution, value
        gross = abs(value) if model.relaxation else costs_of(model, solution).gross
        incumbent.gross = gross or min(1.0, self._least_cost() or 1.0)
        self.statistics.plugins.setdefault(source, PluginStatistics()).found += 1
        progress = self.progress()
        for callback in self.callbacks:
            callback.on_incumbent(solution, progress)
        return True

    def _bound(self) -> float:
        incumbent = self.incumbent
        bound = self.tree.bound
        if bound > incumbent.limit or bound == math.inf:
            return incumbent.value if incumbent.meets_cutoff else incumbent.cutoff
        return min(incumbent.rounded_up(tidy(bound, self.model.objective_step)), incumbent.value)

    def _in_model_sense(self, value: float) -> float | None:
        return self.model.sign * value + 0.0 if math.isfinite(value) else None

    def progress(self) -> Progress:
        """The state of the solve. It also keeps the history, and stops at the gap limit."""
        objective, bound = self._in_model_sense(self.incumbent.value), self._in_model_sense(self._bound())
        statistics, seconds = self.statistics, self.budget.seconds
        if (statistics.history[-1][1:] if statistics.history else (None, None)) != (objective, bound):
            statistics.history.append(Milestone(seconds, objective, bound))
        gap = relative_gap(objective, bound)
        if gap is not None and 0 < gap <= self.settings.gap_limit:
            self.budget.stop("gap_limit")
        lp_value = None if self.lp_value is None else self._in_model_sense(self.lp_value)
        sizes = statistics.iterations, self.pool.num_seen, sum(statistics.cuts.values())
        return Progress(seconds, objective, bound, lp_value, statistics.nodes, len(self.tree.open), *sizes)

    def result(self) -> Result:
        progress, incumbent, statistics = self.progress(), self.incumbent, self.statistics
        best, bound = incumbent.solution, self._bound()
        status: Status
        if best is not None:
            status = "optimal" if bound >= incumbent.value else "feasible"
        else:
            status = "infeasible" if bound == math.inf else "unknown"
        stopped_by = reason = None
        if status in ("feasible", "unknown"):
            if self.tree.bound > incumbent.limit:
                stopped_by, reason = "cutoff", "no solution is as good as the cutoff"
            elif self.tree.open and self.tree.open_bound <= incumbent.limit:
                stopped_by = self.budget.stopped_by
            else:
                stopped_by = self.budget.stopped_by  # heuristics may have used up the time
                causes = ", ".join(
                    e.removeprefix("unresolved: ") for e in statistics.events if "unresolved: " in e
                )
                reason = f"{self.tree.unresolved} node(s) could be neither solved nor branched: {causes}"
        statistics.columns = self.pool.num_seen
        statistics.unresolved_nodes = self.tree.unresolved
        statistics.compile_seconds = self.budget.compile_seconds
        return Result(
            status=status,
            stopped_by=stopped_by,
            objective=progress.objective,
            bound=progress.bound,
            root_bound=self._in_model_sense(
                min(
                    tidy(self.root_bound, self.model.objective_step),
                    bound if bound > incumbent.limit else math.inf,
                )
            ),
            sense=self.model.sense,
            columns=best.columns if best else (),
            variables=np.asarray(best.variables if best and best.variables is not None else (), float),
            solution=best.payload if best else None,
            seconds=self.budget.seconds,
            cpu_seconds=self.budget.cpu_seconds,
            statistics=statistics,
            settings=self.settings,
            reason=reason,
        )
