"""An arc routing instance."""

from __future__ import annotations

import functools
import math
from collections.abc import Iterable, Mapping
from typing import Any

import attrs
import numpy as np

from colgen.core.errors import InputError
from colgen.core.records import as_tuple
from colgen.core.steps import common_step
from colgen.files.faulty_rows import RowError
from colgen.files.values import Id, as_id
from colgen.problems.carp.magnitudes import (
    allowance,
    ceiling_of,
    least_prohibitive,
    power_of_ten_above,
    total,
)
from colgen.problems.carp.network import Network
from colgen.problems.carp.streets import Street, Turn, amount

MAX_STREETS, MAX_TASKS, MAX_DUMPS = 50_000, 3_000, 100
OBJECTIVES = ("cost", "makespan", "total-overload", "max-overload", "expected-cost")

_USUAL_DEVIATION = 0.1
_MOST_UNITS = 1e4  # in a step of the load
_FINEST_OVERLOAD = 1e-4  # of the largest demand, where demands have no common step


def _node_ids(values: Iterable[Any]) -> tuple[Id, ...]:
    return tuple(dict.fromkeys(map(as_id, [values] if isinstance(values, str | int) else values)))


def _limit_or_none(value: float | None) -> float | None:
    return None if value == math.inf else value


def _places(given: Mapping[Any, Any] | None) -> dict[Id, tuple[float, float]]:
    places = {}
    for node, place in (given or {}).items():
        try:
            x, y = map(float, place)
        except (TypeError, ValueError, OverflowError):
            x = y = math.nan
        if not math.isfinite(x + y):
            raise InputError(f"the coordinates of node {node!r} must be two numbers, not {place!r}")
        places[as_id(node)] = x, y
    return places


@attrs.frozen(eq=False, slots=False)
class Instance:
    """Trips leave the depot, serve required streets, unload once at a dump, and return.

    It is refused if a required street cannot be served even by a trip of its own.
    """

    streets: tuple[Street, ...] = attrs.field(converter=as_tuple, repr=False)
    capacity: float
    depot: Id = attrs.field(converter=as_id)
    turns: tuple[Turn, ...] = attrs.field(default=(), converter=as_tuple, kw_only=True, repr=False)
    u_turns: bool = attrs.field(default=True, kw_only=True)
    """If false, they are permitted only at dead ends, and where `turns` lists them."""
    u_turn_penalty: float = attrs.field(default=0.0, kw_only=True)
    dumps: tuple[Id, ...] = attrs.field(default=(), converter=_node_ids, kw_only=True)
    """By default, vehicles unload at the depot."""
    dump_cost: float = attrs.field(default=0.0, kw_only=True)
    max_cost: float | None = attrs.field(default=None, converter=_limit_or_none, kw_only=True)
    """The range: the most that one trip may cost."""
    vehicles: int | None = attrs.field(default=None, kw_only=True)
    objective: str = attrs.field(default="cost", kw_only=True)
    deviation: float | None = attrs.field(default=None, kw_only=True)
    """Of each random demand, as a share of its mean."""
    planning_share: float = attrs.field(default=1.0, kw_only=True)
    """The share of the capacity that a plan may fill."""
    coordinates: dict[Id, tuple[float, float]] = attrs.field(
        default=None, converter=_places, kw_only=True, repr=False
    )
    name: str = attrs.field(default="", kw_only=True)

    def __attrs_post_init__(self) -> None:
        self._check_values()
        self._check_tasks()

    def _check_values(self) -> None:
        for entries, kind in ((self.streets, Street), (self.turns, Turn)):
            for entry in entries:
                if not isinstance(entry, kind):
                    raise InputError(f"expected a {kind.__name__}, not {entry!r}")
        sizes = len(self.streets), sum(street.is_task for street in self.streets), len(self.dumps)
        limits = {"streets": MAX_STREETS, "required streets": MAX_TASKS, "dumps": MAX_DUMPS}
        for size, (what, most) in zip(sizes, limits.items(), strict=True):
            if size > most:
                raise InputError(f"there are {size} {what}, and the limit is {most}")
        if not self.streets:
            raise InputError("there are no streets")
        may_be_infinite = ("capacity", "u_turn_penalty", "max_cost")
        for field in (*may_be_infinite, "dump_cost", "planning_share", "deviation"):
            if getattr(self, field) is not None or field not in ("max_cost", "deviation"):
                amount(getattr(self, field), f"the {field.replace('_', ' ')}", field in may_be_infinite)
        if self.capacity == 0 or not 0 < self.planning_share <= 1:
            raise InputError("the capacity must be above 0, and the planning share above 0 and at most 1")
        if self.vehicles is not None and (
            amount(self.vehicles, "the number of vehicles") % 1 or not self.vehicles
        ):
            raise InputError(f"the number of vehicles must be a whole number from 1, not {self.vehicles}")
        if self.objective not in OBJECTIVES:
            raise InputError(f"the objective must be one of {', '.join(OBJECTIVES)}, not {self.objective!r}")
        if self.allows_overload and self.planning_share < 1:
            raise InputError("a planning share has no meaning where vehicles may be overloaded")

    def _check_tasks(self) -> None:
        network = self.network
        for task, index in enumerate(network.task_streets.tolist()):
            street, alone, cause = self.streets[index], self.lone_costs[task], None
            if np.isinf(network.distance[0, [task + 1, network.inverse[task + 1]]]).all():
                cause = f"no permitted path leads to it from the depot {self.depot}"
            elif alone == math.inf:
                cause = f"no permitted path leads from it to a dump and on to the depot {self.depot}"
            elif not self.allows_overload and street.demand > allowance(self.load_limit):
                room = self.capacity * self.planning_share
                cause = f"its demand of {street.demand:.16g} exceeds the {room:.16g} that a vehicle may load"
            elif alone > allowance(self.max_cost):
                cause = f"a trip for it alone costs {alone:.15g}, and the range is {self.max_cost:.15g}"
            if cause:
                raise RowError(f"{street} cannot be served: {cause}", index, "streets")

    def is_called(self, index: int, name: Id | None) -> bool:
        """Whether a turn's `from_street` or `to_street` means the street at this position."""
        return name is None or name == index + 1 or str(name) == self.streets[index].name

    @functools.cached_property
    def network(self) -> Network:
        return Network(self)

    @property
    def num_tasks(self) -> int:
        return self.network.num_tasks

    @property
    def allows_overload(self) -> bool:
        return self.objective.endswith("overload")

    @functools.cached_property
    def total_demand(self) -> float:
        return math.fsum(street.demand for street in self.streets)

    @functools.cached_property
    def lone_costs(self) -> np.ndarray:
        """By task, the cost of a trip that serves nothing else."""
        network = self.network
        costs = network.distance[0] + network.service + network.distance[:, 0]
        return np.minimum(costs, costs[network.inverse])[1 : self.num_tasks + 1]

    @functools.cached_property
    def load_limit(self) -> float:
        """The most that a plan may load without overload, rounded down to what demands can add up to."""
        limit, step = self.capacity * self.planning_share, common_step(s.demand for s in self.streets)
        if step is None or self.allows_overload or not step <= limit < math.inf:
            return float(limit)
        return min(limit, step * math.floor(allowance(limit) / step))

    @property
    def least_trips(self) -> int:
        """That the demand needs without overload."""
        return max(min(self.num_tasks, 1), math.ceil(self.total_demand / self.load_limit * (1 - 1e-9)))

    @property
    def fleet(self) -> int | None:
        """The most trips. Makespan and overload need a limit, and take the least that can hold the demand."""
        if self.vehicles is None and (self.objective == "makespan" or self.allows_overload):
            return max(1, self.least_trips)
        return None if self.vehicles is None else int(self.vehicles)

    @property
    def has_master(self) -> bool:
        """Whether the objective is a sum over trips."""
        return self.objective not in ("makespan", "max-overload")

    @property
    def most_trips(self) -> int:
        return max(1, min(self.num_tasks, self.fleet or self.num_tasks))

    @property
    def spread(self) -> float:
        """The deviation, or 0.1 if none is given."""
        return _USUAL_DEVIATION if self.deviation is None else float(self.deviation)

    @functools.cached_property
    def cost_step(self) -> float | None:
        return common_step(self.network.all_costs)

    @functools.cached_property
    def load_step(self) -> float | None:
        """Of which every overload is a multiple."""
        binding = [self.capacity] if self.capacity < self.total_demand else []
        return common_step([*binding, *self.network.demand])

    @functools.cached_property
    def cost_ceiling(self) -> float:
        """Above the total cost of any plan."""
        return ceiling_of(self.network)

    @functools.cached_property
    def usual_ceiling(self) -> float:
        """The same for plans that pay no prohibitive cost, so that such a cost acts like a closed street."""
        prohibitive = least_prohibitive(self.network, float(self.lone_costs.max(initial=0.0)))
        return ceiling_of(self.network, prohibitive)

    @functools.cached_property
    def overload_weight(self) -> float:
        """What one unit of overload adds to the objective: a power of ten that outweighs any usual cost."""
        demands = self.network.demand
        least = max(demands[demands > 0].min(initial=math.inf), _FINEST_OVERLOAD * demands.max())
        unit = self.load_step or least
        # Whole units keep the report easy to read, unless the cost would be lost beside so many of them.
        return power_of_ten_above(
            self.usual_ceiling / (unit if _MOST_UNITS < unit < math.inf else min(unit, 1.0))
        )

    @property
    def objective_step(self) -> float | None:
        if self.objective == "expected-cost" or self.cost_step is None:
            return None
        if not self.allows_overload:
            return self.cost_step
        return self.load_step and common_step(
            [self.cost_step, total([self.overload_weight * self.load_step])]
        )
