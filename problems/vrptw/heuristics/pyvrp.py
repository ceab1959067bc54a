"""PyVRP's search as one more heuristic. It needs the `pyvrp` extra."""

from __future__ import annotations

import importlib.util
import math
import warnings
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np

from colgen.core.columns import Column
from colgen.core.errors import ModelError
from colgen.core.heuristic import HeuristicContext
from colgen.core.solutions import Solution
from colgen.problems.vrptw.data import RoutingData
from colgen.problems.vrptw.heuristics.base import RoutingHeuristic
from colgen.problems.vrptw.heuristics.plan import Network, feasible_cost, routes_of

_HUGE = 2**40


class PyVRPSearch(RoutingHeuristic):
    """Runs PyVRP at the start for some `iterations`, from the incumbent if there is one.

    PyVRP knows neither fragility nor a least number of vehicles. Its plan is repaired, or else dropped.
    """

    moments = ("start",)
    priority = 40

    def __init__(
        self,
        data: RoutingData,
        column_of: Callable[[Sequence[int]], Column | None],
        *,
        iterations: int = 2000,
    ) -> None:
        if importlib.util.find_spec("pyvrp") is None:
            raise ModelError("PyVRP is not installed: install colgen with its extra, as colgen[pyvrp]")
        super().__init__(data, column_of)
        self.iterations = iterations

    def run(self, context: HeuristicContext) -> Iterator[Solution]:
        import pyvrp
        from pyvrp.stop import MaxIterations

        network = self._network
        if self.num_customers == 0 or network.max_vehicles == 0:
            return
        problem, enough = _problem_data(network), MaxIterations(self.iterations)
        start = [[stop - 1 for stop in route] for route in self.incumbent_routes(context)]
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", pyvrp.exceptions.PenaltyBoundWarning)
            result = pyvrp.solve(
                problem,
                lambda cost: enough(cost) or context.budget.expired,
                seed=int(context.rng.integers(2**31)),
                collect_stats=False,
                initial_solution=pyvrp.Solution(problem, start) if start else None,
            )
        routes = [[visit.idx + 1 for visit in route if visit.is_client()] for route in result.best.routes()]
        plan = self._completed(routes, context)
        if feasible_cost(network, plan) < math.inf:
            yield from self.as_solution(routes_of(network, plan))


def _scale(values: np.ndarray) -> float:
    """The power of ten that gives a usual value four digits, which suits PyVRP's range of penalties."""
    usual = values[(values > 0) & np.isfinite(values)]
    return 10.0 ** (3 - math.floor(math.log10(np.median(usual)))) if len(usual) else 1.0


def _up(values: Any) -> np.ndarray:
    return np.ceil(np.clip(values, 0, _HUGE) - 1e-7).astype(np.int64)


def _down(values: Any) -> np.ndarray:
    return np.floor(np.clip(values, 0, _HUGE)).astype(np.int64)


def _problem_data(network: Network) -> Any:
    """In whole numbers: what is used is rounded up and what is allowed down, so that plans stay feasible."""
    import pyvrp

    sites, origin = network.sites, network.sites["ready"][0]
    per_time, per_load = _scale(network.travel), _scale(sites["demand"])
    per_length = _scale(network.distance[network.distance < network.penalty])
    ready = _up((sites["ready"] - origin) * per_time)
    due = np.maximum(ready, _down((sites["due"] - origin) * per_time))  # a window may hold no whole number
    windows = [{"tw_early": a, "tw_late": b} for a, b in zip(ready.tolist(), due.tolist(), strict=True)]
    demands = _up(sites["demand"] * per_load).tolist()
    distance = _up(network.distance * per_length)
    np.fill_diagonal(distance, 0)
    return pyvrp.ProblemData(
        [pyvrp.Location(0, 0) for _ in sites],
        [pyvrp.Client(vertex, [demands[vertex]], **windows[vertex]) for vertex in range(1, len(sites))],
        [pyvrp.Depot(0, **windows[0])],
        [pyvrp.VehicleType(network.max_vehicles, [int(_down(network.capacity * per_load))], **windows[0])],
        [distance],
        [_up(network.travel * per_time)],
    )
