"""A periodic instance: a network, and on which days each street may be served."""

from __future__ import annotations

import functools
import itertools
import math
import numbers
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

import attrs
import numpy as np

from colgen.core.errors import InputError
from colgen.core.steps import common_step
from colgen.files.faulty_rows import RowError
from colgen.problems.carp.interface import Instance as Streets
from colgen.problems.carp.interface import allowance, amount, power_of_ten_above

MAX_DAYS, MAX_COMBINATIONS = 62, 500
DEMAND_CLASSES = ("constant", "linear", "cyclic")
OBJECTIVES = ("fleet", "excess")

Days = tuple[int, ...]


def whole(value: Any, what: str) -> int:
    if (
        isinstance(value, bool)
        or not isinstance(value, numbers.Real)
        or not 1 <= float(value) <= MAX_DAYS
        or value % 1
    ):
        raise InputError(f"{what} must be a whole number from 1 to {MAX_DAYS}, not {value!r}")
    return int(float(value))


def _days(days: Iterable[int] | None) -> Days | None:
    return None if days is None else tuple(sorted({whole(day, "a day") for day in days}))


def _combinations(given: Iterable[Iterable[int]] | None) -> tuple[Days, ...] | None:
    return None if given is None else tuple(dict.fromkeys(_days(days) or () for days in given))


def _amounts(values: Iterable[float] | None) -> tuple[float, ...] | None:
    return None if values is None else tuple(amount(value, "a day's production") for value in values)


@attrs.frozen
class Schedule:
    """When a street is served. Days count from 1, and spacings are the differences of consecutive ones."""

    frequency: int | None = None
    """By default, the size of its combinations, or 1."""
    combinations: tuple[Days, ...] | None = attrs.field(default=None, converter=_combinations, kw_only=True)
    """By default, any working days."""
    min_spacing: int | None = attrs.field(default=None, kw_only=True)
    max_spacing: int | None = attrs.field(default=None, kw_only=True)
    production: tuple[float, ...] | None = attrs.field(default=None, converter=_amounts, kw_only=True)
    """On each day of the horizon. By default, the street's demand times the instance's profile."""
    stock: float = attrs.field(default=0.0, kw_only=True)
    """What lies there before day 1 of a linear horizon."""

    def __attrs_post_init__(self) -> None:
        for field in ("frequency", "min_spacing", "max_spacing"):
            if getattr(self, field) is not None:
                whole(getattr(self, field), f"the {field.replace('_', ' ')}")
        amount(self.stock, "the stock")
        if any(len(days) != self.visits or not days for days in self.combinations or ()):
            raise InputError(f"each combination must have {self.visits or 1} different days")

    @property
    def visits(self) -> int:
        return int(self.frequency or (len(self.combinations[0]) if self.combinations else 1))


class Table(NamedTuple):
    """By task, combination and day from 0. It makes all classes of demand look alike."""

    counts: np.ndarray  # by task, its combinations; further lines serve no day
    serves: np.ndarray
    demand: np.ndarray
    factor: np.ndarray  # of the service cost


def _schedules(given: Mapping[int, Schedule] | None) -> dict[int, Schedule]:
    return dict(given or {})


@attrs.frozen(eq=False, slots=False)
class Instance:
    """`base` has the streets, the vehicles and the range; `schedules` go by a street's number from 1.

    With `constant` demands, each visit collects the street's demand. Otherwise it collects the production
    since the last visit, and the horizon is `linear` or `cyclic`.
    """

    base: Streets
    schedules: dict[int, Schedule] = attrs.field(default=None, converter=_schedules, repr=False)
    days: int = attrs.field(default=7, kw_only=True)
    working_days: Days | None = attrs.field(default=None, converter=_days, kw_only=True)
    """By default, 1 to 5 of seven days, and otherwise all."""
    demands: str = attrs.field(default="constant", kw_only=True)
    cyclic: bool | None = attrs.field(default=None, kw_only=True)
    """Whether spacings reach round the horizon. By default they do, unless demands are `linear`."""
    profile: tuple[float, ...] | None = attrs.field(default=None, converter=_amounts, kw_only=True)
    scaled_service: bool = attrs.field(default=False, kw_only=True)
    """Multiplies the service cost by the days since the last visit."""
    objective: str = attrs.field(default="fleet", kw_only=True)
    """Before total cost: the most trips on one day, or their `excess` over the base's vehicles."""
    note: str = attrs.field(default="", kw_only=True)
    """What the reader had to assume."""

    def __attrs_post_init__(self) -> None:
        base, days = self.base, whole(self.days, "the number of days")
        if (
            not isinstance(base, Streets)
            or base.objective != "cost"
            or base.deviation
            or base.planning_share < 1
        ):
            raise InputError("the base must be a carp.Instance for total cost, with known demands")
        for what, choices in (("demands", DEMAND_CLASSES), ("objective", OBJECTIVES)):
            if getattr(self, what) not in choices:
                raise InputError(
                    f"the {what} must be one of {', '.join(choices)}, not {getattr(self, what)!r}"
                )
        if (
            self.cyclic is not None
            and self.demands != "constant"
            and self.cyclic != (self.demands == "cyclic")
        ):
            raise InputError(f"{self.demands} demands need a {self.demands} horizon")
        if not self.open_days or self.open_days[-1] > days or len(self.profile or range(days)) != days:
            raise InputError(f"the working days and the profile must fit the horizon of {days} days")
        if self.profile and self.demands == "constant":
            raise InputError("a profile needs linear or cyclic demands")
        if self.objective == "excess" and base.vehicles is None:
            raise InputError("the objective excess needs a number of vehicles")
        for number, schedule in self.schedules.items():
            is_street = isinstance(number, numbers.Integral) and 1 <= number <= len(base.streets)
            if not is_street or not isinstance(schedule, Schedule):
                raise InputError(
                    f"schedules map numbers of streets to a Schedule, not {number!r} to {schedule!r}"
                )
            if not base.streets[number - 1].is_task:
                raise RowError(
                    f"{base.streets[number - 1]} has a schedule, but is not required", number - 1, "streets"
                )
        self.table  # noqa: B018 (it refuses a street that has no feasible combination)

    @property
    def name(self) -> str:
        return self.base.name

    @property
    def open_days(self) -> Days:
        usual = range(1, 6 if self.days == 7 else int(self.days) + 1)
        return tuple(usual) if self.working_days is None else self.working_days

    @property
    def is_cyclic(self) -> bool:
        return self.demands != "linear" if self.cyclic is None else self.cyclic

    def schedule(self, index: int) -> Schedule:
        """Of the street at this position."""
        return self.schedules.get(index + 1) or Schedule()

    def _allowed(self, schedule: Schedule) -> list[Days]:
        if schedule.combinations is None and math.comb(len(self.open_days), schedule.visits) > 200_000:
            raise InputError("its days can be chosen in too many ways, so list its combinations")
        allowed = []
        listed = schedule.combinations
        for days in itertools.combinations(self.open_days, schedule.visits) if listed is None else listed:
            if not set(days) <= set(self.open_days):
                raise InputError(f"its combination {list(days)} has a day that is no working day")
            gaps = np.diff(days).tolist()
            ends = [days[0] + self.days - days[-1]] if self.is_cyclic else [days[0], self.days + 1 - days[-1]]
            if all(
                (schedule.min_spacing or 1) <= gap <= (schedule.max_spacing or math.inf)
                for gap in gaps + ends
            ):
                allowed.append(days)
        if not 0 < len(allowed) <= MAX_COMBINATIONS:
            raise InputError(
                f"{len(allowed)} combinations of days suit it, and it needs 1 to {MAX_COMBINATIONS}"
            )
        return allowed

    def _visits(self, index: int, days: Days) -> tuple[list[float], list[float]]:
        """The demand and the factor of the service cost on each of these days."""
        street, schedule = self.base.streets[index], self.schedule(index)
        before = [days[-1] - int(self.days) if self.is_cyclic else 0, *days[:-1]]
        factors = [
            float(day - last) if self.scaled_service else 1.0 for last, day in zip(before, days, strict=True)
        ]
        if self.demands == "constant":
            return [street.demand] * len(days), factors
        made = schedule.production or [
            street.demand * share for share in self.profile or [1] * int(self.days)
        ]
        demands = [
            math.fsum(made[past] for past in range(last, day)) for last, day in zip(before, days, strict=True)
        ]
        return [demands[0] + schedule.stock, *demands[1:]], factors

    def _options(
        self, task: int, index: int, known: dict[Any, list[Days]]
    ) -> list[tuple[Days, list[float], list[float]]]:
        schedule, network = self.schedule(index), self.base.network
        if schedule.production is not None and (
            self.demands == "constant" or len(schedule.production) != self.days
        ):
            raise InputError(
                f"its production needs linear or cyclic demands, and a value for each of {self.days} days"
            )
        if schedule.stock and self.demands != "linear":
            raise InputError("its stock needs linear demands")
        rules = attrs.evolve(schedule, production=None, stock=0.0)
        known[rules] = known.get(rules) or self._allowed(rules)
        ways, options = [task + 1, network.inverse[task + 1]], []
        driving = network.distance[0, ways] + network.distance[ways, 0]
        room, reach = allowance(self.base.capacity), allowance(self.base.max_cost)
        for days in known[rules]:
            demands, factors = self._visits(index, days)
            dearest = (driving + max(factors) * network.service[ways]).min()
            if max(demands) <= room and dearest <= reach:
                options.append((days, demands, factors))
        if not options:
            raise InputError("in each of its combinations, one visit is more than a vehicle can do")
        return options

    @functools.cached_property
    def table(self) -> Table:
        """Without the combinations in which a visit exceeds the capacity or the range."""
        options, known = [], {}  # type: ignore[var-annotated]
        for task, index in enumerate(self.base.network.task_streets.tolist()):
            try:
                options.append(self._options(task, index, known))
            except InputError as error:
                raise RowError(
                    f"{self.base.streets[index]} cannot be served: {error}", index, "streets"
                ) from None
        counts = np.array([len(own) for own in options], np.int64)
        shape = len(options), counts.max(initial=1), int(self.days)
        table = Table(counts, np.zeros(shape, bool), np.zeros(shape), np.zeros(shape))
        for task, own in enumerate(options):
            for combination, (days, demands, factors) in enumerate(own):
                cells = task, combination, np.array(days) - 1
                table.serves[cells], table.demand[cells], table.factor[cells] = True, demands, factors
        return table

    @property
    def frequencies(self) -> np.ndarray:
        return self.table.serves[:, 0].sum(axis=1)

    def least_over_combinations(self, values: np.ndarray) -> np.ndarray:
        """`values` start with a task and a combination."""
        real = np.arange(values.shape[1]) < self.table.counts[:, None]
        return np.where(real.reshape(real.shape + (1,) * (values.ndim - 2)), values, np.inf).min(axis=1)

    @property
    def free_vehicles(self) -> int:
        """The trips in a day that the objective does not count."""
        return int(self.base.vehicles or 0) if self.objective == "excess" else 0

    @property
    def most_vehicles(self) -> int:
        limit = self.base.vehicles if self.objective == "fleet" else None
        return min(self.base.num_tasks, int(limit or self.base.num_tasks))

    @property
    def stretch(self) -> float:
        return float(self.table.factor.max(initial=1.0))

    @functools.cached_property
    def vehicle_weight(self) -> float:
        """What a vehicle adds to the objective: a power of ten above any usual total cost."""
        return power_of_ten_above(self.base.usual_ceiling * self.stretch * self.frequencies.max(initial=1))

    @property
    def objective_step(self) -> float | None:
        return self.base.cost_step and common_step([self.base.cost_step, self.vehicle_weight])
