"""How the moves are put to work: the thesis' three phases, or annealing with penalties."""

from collections.abc import Iterator

import numpy as np

from colgen.core.budget import Budget
from colgen.heuristics.move_search import Phase
from colgen.problems.bulk_irp.bounds import unit_costs
from colgen.problems.bulk_irp.heuristics import tables as t
from colgen.problems.bulk_irp.heuristics.driver import REACH, ShiftSearch
from colgen.problems.bulk_irp.solution import Shift

# Tickets in the thesis' pools for orders, stock-outs and the ratio, and in ours for annealing.
_TICKETS = {
    "delete operations": (2, 2, 4, 6),
    "insert operations": (4, 4, 8, 12),
    "eject": (6, 6, 16, 10),
    "move between shifts": (4, 4, 8, 16),
    "move within a shift": (4, 4, 8, 4),
    "swap between shifts": (4, 4, 8, 12),
    "swap within a shift": (2, 2, 4, 1),
    "mirror": (2, 2, 2, 2),
    "slide a shift": (6, 6, 2, 5),
    "change resources": (2, 2, 2, 2),
    "delete a shift": (1, 1, 1, 1),
    "insert a shift": (4, 6, 2, 4),
    "move a shift": (2, 2, 2, 4),
    "swap shifts": (4, 4, 4, 4),
    "split a shift": (0, 0, 0, 5),
    "merge shifts": (0, 0, 0, 2),
}
_POOLS = [{move: tickets[pool] for move, tickets in _TICKETS.items()} for pool in range(4)]
_CLOSING = 0.95  # from here on weights only rise, so that a run ends without faults
_SNAPSHOTS = (0.8, 0.85, 0.9, 0.95)
_THESIS = (
    Phase("orders", _POOLS[0], 0.1, strict=1, until_zero=1, heat=(0, 0)),
    Phase("stock-outs", _POOLS[1], 0.4, strict=2, until_zero=2),
    Phase("ratio", _POOLS[2], 0.5, strict=3),
)


class ThreePhases(ShiftSearch):
    """The thesis' descent, which accepts ties."""

    def adapt(self, phase: Phase, progress: float) -> None:
        self.control["reach"] = 0 if phase.name == "ratio" else REACH
        # Between plans that miss the same orders, a visit in time but short of product is progress.
        self.control["cost_weight"], self.tables.weights[:] = 0, (0, 1)

    def improve(self, budget: Budget, moves: float) -> Iterator[Phase]:
        return self.run(_THESIS, budget, moves)


class Annealing(ShiftSearch):
    """Faults are allowed at a price, which rises for each tank while it has one.

    Temperatures and weights are in the cost of a full load at the current ratio.
    """

    reach = REACH
    hot, cold = 0.06, 0.004
    growth, decay = 1.1, 0.997
    lightest = (0.01, 0.1)  # a step of stock-out; a missed order
    heaviest = (30.0, 3000.0)
    pool: list[Shift] | None = None
    """If it is a list, it collects the shifts of some plans of the cold end of a run."""

    def improve(self, budget: Budget, moves: float, heat: float = 1.0) -> Iterator[Phase]:
        """`heat` scales the first temperature."""
        self._reprice()
        self._snapshots, self._progress = list(_SNAPSHOTS), 0.0
        unit, customers = self._load_cost(), self.instance.customers
        costs = [[customer.stockout_cost for customer in customers], [c.missed_order_cost for c in customers]]
        self._unit = unit / np.maximum(np.mean(costs, axis=1), 1e-9)
        self.tables.weights[:] = 3 * self._unit * self.lightest
        self.control["reach"] = self.reach
        temperatures = (max(heat * self.hot, self.cold) * unit, self.cold * unit)
        yield from self.run([Phase("annealing", _POOLS[3], 1, strict=0, heat=temperatures)], budget, moves)

    def descend(self, budget: Budget, moves: float) -> Iterator[Phase]:
        """From the best plan, with the objectives in their strict order."""
        self.load(self.best_plan())
        self.control["reach"] = self.reach
        yield from self.run([Phase("descent", _POOLS[3], 1, strict=2, heat=(0, 0))], budget, moves)

    def _reprice(self) -> None:
        totals = self.tables.totals[t.CURRENT]
        self.control["price"] = totals["cost"] / totals["delivered"] if totals["delivered"] else 0.0

    def _load_cost(self) -> float:
        rows, delivered = (
            self.tables.rows[: self.control["shifts"]],
            self.tables.totals[t.CURRENT]["delivered"],
        )
        cost, load = self.tables.shifts["cost"][rows].sum(), self.network.largest_load
        return float(cost / max(1, delivered / load) or np.median(unit_costs(self.instance)) * load or 1)

    def adapt(self, phase: Phase, progress: float) -> None:
        self._reprice()
        if phase.name == "annealing":
            weights, tanks = self.tables.weights, self.tables.tanks[: len(self.tables.targets)]
            growth, decay = (self.growth, self.decay) if progress < _CLOSING else (self.growth**4, 1.0)
            # In a short run they rise faster, or they would not get high enough in time.
            growth, self._progress = growth ** np.clip(200 * (progress - self._progress), 1, 20), progress
            weights *= np.where(np.c_[tanks["short"], tanks["unmet"]] > 0, growth, decay)
            np.clip(weights, self._unit * self.lightest, self._unit * self.heaviest, out=weights)
            if self.pool is not None and self._snapshots and progress >= self._snapshots[0]:
                self._snapshots.pop(0)
                self.pool += self.current_plan().shifts
