"""Walls, the days on which they are cast, and the types of panels that can be rented."""

import functools
from typing import NamedTuple

import attrs
import numpy as np

from colgen.core.errors import InputError
from colgen.core.records import as_tuple
from colgen.core.steps import common_step
from colgen.files.entries import (
    EntryError,
    cell_field,
    choice_field,
    flag_field,
    id_field,
    ids_field,
    number_field,
    numbered,
    require_entries,
)
from colgen.files.values import Id, as_id
from colgen.problems.formwork.rules import Rules, TooManyCoversError, cheapest_covers

MAX_PANELS, MAX_WALLS, MAX_LENGTH = 50, 5_000, 1e6
MAX_ROW = 1_000  # panels on one wall
MAX_VALUE = 1e18
_SCALE = 10_000
_UNBOUNDED = 2**60


def _scaled(length: float, owner: str) -> int:
    if abs(length * _SCALE - round(length * _SCALE)) > 1e-5:
        raise InputError(f"{owner} has the length {length}: round it to four decimals")
    return round(length * _SCALE)


def _scaled_range(owner: str, length: float, max_length: float | None) -> tuple[int, int]:
    if max_length is not None and max_length < length:
        raise InputError(f"the max_length of {owner} is below its length of {length:g}")
    return _scaled(length, owner), _scaled(max_length or length, owner)


def _as_day(value: Id) -> Id:
    """Any spelling of a whole number is that day, or a slip would add one to the job."""
    label = as_id(value)
    try:
        number = float(str(label).replace(",", "."))
    except ValueError:
        return label
    return int(number) if number.is_integer() and abs(number) < 1e15 else label


@attrs.frozen
class Panel:
    """A type of panel. With a `max_length` it is adjustable, and then `small` unless stated otherwise."""

    id: Id = id_field("panel", "type", "name")  # noqa: RUF009
    length: float = number_field("min length", least=1 / _SCALE, most=MAX_LENGTH)
    rent: float = number_field("price", most=MAX_VALUE)
    idle_cost: float = number_field("idle", "idle penalty", "penalty", default=0, most=MAX_VALUE)
    """For each panel of the stock, on each day on which it is not used."""
    max_length: float | None = number_field(default=None, most=MAX_LENGTH)
    stability: str = choice_field(("stable", "unstable", "neutral"), "class", default="neutral")
    special: bool = flag_field()
    small: bool | None = flag_field(default=None)
    limit: int | None = number_field("stock limit", "available", default=None, most=MAX_VALUE, cell="whole")

    def __attrs_post_init__(self) -> None:
        _scaled_range(f"panel {self.id}", self.length, self.max_length)

    @property
    def longest(self) -> float:
        return self.max_length or self.length

    @property
    def is_small(self) -> bool:
        return self.longest > self.length if self.small is None else self.small


@attrs.frozen
class Wall:
    """Its row of panels is from `length` to `max_length` long, with at most `max_small` small ones."""

    id: Id = id_field("wall", "name")  # noqa: RUF009
    day: Id = cell_field("id", ("date",), converter=_as_day)  # noqa: RUF009
    length: float = number_field("min length", least=1 / _SCALE, most=MAX_LENGTH)
    max_length: float | None = number_field(default=None, most=MAX_LENGTH)
    max_small: int | None = number_field("max adjustable", default=None, most=MAX_VALUE, cell="whole")
    banned: tuple[Id, ...] = ids_field("too heavy", "banned panels")

    def __attrs_post_init__(self) -> None:
        _scaled_range(f"wall {self.id}", self.length, self.max_length)


class Prices(NamedTuple):
    """The objective as the programs state it, by type.

    A panel costs as if it were never used, and each use saves a day's idle cost. For a type whose idle cost
    dwarfs its own rent or another type's, those two would cancel the digits that matter. Its idle days are
    counted by a variable.
    """

    stock: np.ndarray
    saving: np.ndarray
    counted: list[int]


@attrs.frozen(slots=False)
class Instance:
    """Ordinary panels leave at most `special_length` of a wall to special ones.

    The job lasts `duration` days; by default, those on which a wall is cast.
    """

    panels: tuple[Panel, ...] = attrs.field(converter=as_tuple)
    walls: tuple[Wall, ...] = attrs.field(converter=as_tuple)
    special_length: float | None = number_field(default=None, most=MAX_VALUE)
    duration: int | None = number_field("days", default=None, least=1, most=100_000, cell="whole")
    name: str = "formwork"

    def __attrs_post_init__(self) -> None:
        require_entries(self.panels, Panel, "panels", MAX_PANELS)
        require_entries(self.walls, Wall, "walls", MAX_WALLS)
        known = numbered(self.panels, "panel")
        numbered(self.walls, "wall")
        if self.num_days < len(self.days):
            raise InputError(f"the duration is {self.duration}, but walls are cast on {len(self.days)} days")
        spellings: dict[str, Id] = {}
        for wall in self.walls:
            if (day := spellings.setdefault(str(wall.day).casefold(), wall.day)) != wall.day:
                raise EntryError(f"the day {wall.day} of wall {wall.id} is spelt {day} elsewhere", wall)
            for own in (own for own in wall.banned if own not in known):
                raise EntryError(f"wall {wall.id} bans {own}, which is no panel", wall)
        first_of_kind = {
            rules.key: (wall, rules) for wall, rules in zip(self.walls[::-1], self.rules[::-1], strict=True)
        }
        for wall, rules in reversed(first_of_kind.values()):
            self._require_cover(wall, rules)

    def _require_cover(self, wall: Wall, rules: Rules) -> None:
        try:
            if rules.most.max() > MAX_ROW:
                raise TooManyCoversError
            found = cheapest_covers(rules, np.zeros(len(self.panels)))
        except TooManyCoversError:
            raise EntryError(
                f"wall {wall.id} is too long for such short panels: check its unit, or split it", wall
            ) from None
        if found is None or not len(found[0]):
            span = f"{wall.length:g}" + (f" to {wall.max_length:g}" if wall.max_length else "")
            limited = " within the stock limits" * any(panel.limit is not None for panel in self.panels)
            raise EntryError(f"wall {wall.id} has no cover: no allowed row{limited} measures {span}", wall)

    @functools.cached_property
    def days(self) -> tuple[Id, ...]:
        """Those with a wall: rising if they are numbers, and otherwise as they are met."""
        days = list(dict.fromkeys(wall.day for wall in self.walls))
        return tuple(sorted(days) if all(isinstance(day, int) for day in days) else days)

    @property
    def num_days(self) -> int:
        return self.duration or len(self.days)

    @functools.cached_property
    def day_of(self) -> np.ndarray:
        """For each wall, its position in `days`."""
        position = {day: index for index, day in enumerate(self.days)}
        return np.array([position[wall.day] for wall in self.walls], np.int64)

    @functools.cached_property
    def idle_costs(self) -> np.ndarray:
        return np.array([panel.idle_cost for panel in self.panels], float)

    @functools.cached_property
    def stock_costs(self) -> np.ndarray:
        """Of a panel that is never used. Each use saves its idle cost."""
        return self.rents + self.num_days * self.idle_costs

    @functools.cached_property
    def rents(self) -> np.ndarray:
        return np.array([panel.rent for panel in self.panels], float)

    @functools.cached_property
    def prices(self) -> Prices:
        cheapest = self.rents[self.rents > 0].min(initial=np.inf)
        is_dear = self.num_days * self.idle_costs > np.minimum(16 * self.rents, 1000 * cheapest)
        stock = np.where(is_dear, self.rents, self.stock_costs)
        return Prices(stock, self.idle_costs * ~is_dear, np.flatnonzero(is_dear).tolist())

    @functools.cached_property
    def limits(self) -> np.ndarray:
        """Infinite where there is none, or one that no plan could reach."""
        limits = np.array([np.inf if panel.limit is None else panel.limit for panel in self.panels], float)
        return np.where(limits < MAX_ROW * MAX_WALLS, limits, np.inf)

    @functools.cached_property
    def objective_step(self) -> float | None:
        return common_step(cost for panel in self.panels for cost in (panel.rent, panel.idle_cost))

    @functools.cached_property
    def rules(self) -> tuple[Rules, ...]:
        """For each wall."""
        support = {"stable": 2, "unstable": -1, "neutral": 0}
        lengths = np.array([_scaled_range("a panel", p.length, p.max_length) for p in self.panels], np.int64)
        unit = int(np.gcd.reduce(lengths, axis=None))
        effects = np.array(
            [
                (shortest, longest, panel.is_small, support[panel.stability], longest * (not panel.special))
                for panel, (shortest, longest) in zip(self.panels, (lengths // unit).tolist(), strict=True)
            ],
            np.int64,
        )
        return tuple(self._rules_of(wall, effects, unit) for wall in self.walls)

    def _rules_of(self, wall: Wall, effects: np.ndarray, unit: int) -> Rules:
        least, greatest = _scaled_range("a wall", wall.length, wall.max_length)
        special = least if self.special_length is None else _scaled(self.special_length, "special_length")
        small = _UNBOUNDED if wall.max_small is None else wall.max_small
        small = small if small <= greatest else _UNBOUNDED  # no row has more panels than that
        lower = np.array([0, -(-least // unit), 0, 0, max(0, -((special - least) // unit))], np.int64)
        upper = np.array([greatest // unit, _UNBOUNDED, small, _UNBOUNDED, _UNBOUNDED], np.int64)
        most = np.minimum(greatest // unit // effects[:, 0], self.limits)
        most = np.minimum(most, [small if panel.is_small else np.inf for panel in self.panels])
        allowed = [panel.id not in wall.banned for panel in self.panels]
        return Rules(effects, lower, upper, (most * allowed).astype(np.int64))

    def idle_days(self, covers: np.ndarray) -> np.ndarray:
        """By type, given a line of counts for each wall."""
        return self.usage(covers).max(axis=0) * self.num_days - covers.sum(axis=0)

    def usage(self, covers: np.ndarray) -> np.ndarray:
        """The panels in use by day and type, given a line of counts for each wall."""
        used = np.zeros((len(self.days), len(self.panels)), np.int64)
        np.add.at(used, self.day_of, covers)
        return used
