"""What an instance lists, besides shifts. Positions are along the site's axis, and rates are per hour."""

import attrs

from colgen.core.errors import InputError
from colgen.files.entries import id_field, ids_field, number_field
from colgen.files.values import Id
from colgen.problems.earthworks.calendars import DAY, day_field, minute_field
from colgen.problems.linear_sites.transport import HUGE


@attrs.frozen
class Haul:
    """It begins once all hauls of `after` are done. If it lists `crews`, no other may do it."""

    id: Id = id_field("haul", "name")  # noqa: RUF009
    volume: float = number_field("quantity", least=1e-12, most=HUGE)
    source: float = number_field("from", "position", least=-HUGE, most=HUGE)
    destination: float | None = number_field("to", default=None, least=-HUGE, most=HUGE)
    material: Id | None = id_field("soil", default=None)  # noqa: RUF009
    after: tuple[Id, ...] = ids_field("predecessors")
    crews: tuple[Id, ...] = ids_field("crew")
    blocks: tuple[Id, ...] = ids_field("block")
    """By which periods and precedences may name it."""
    source_rank: int = number_field(default=0, cell="whole")
    destination_rank: int = number_field(default=0, cell="whole")
    """Of its two layers in their blocks. Only the greedy reads them."""


@attrs.frozen
class Crew:
    """It moves its `materials`, by default all, at `rate`. It costs `cost` for each minute on site."""

    id: Id = id_field("crew", "name")  # noqa: RUF009
    rate: float | None = number_field("output", default=None, most=HUGE)
    calendar: Id | None = id_field(default=None)  # noqa: RUF009
    cost: float = number_field(default=10, most=HUGE)
    materials: tuple[Id, ...] = ids_field("material")


@attrs.frozen
class Rate:
    """That of a crew on one haul, in place of its usual one. At 0, it may not do the haul."""

    crew: Id = id_field()  # noqa: RUF009
    haul: Id = id_field()  # noqa: RUF009
    rate: float = number_field("output", most=HUGE)


@attrs.frozen
class Period:
    """A haul, or all hauls of a block, may be done from `start` on `first_day` to `end` on `last_day`."""

    of: Id = id_field("haul", "block", "id")  # noqa: RUF009
    first_day: int = day_field("from day")
    last_day: int = number_field("to day", least=1, most=HUGE, cell="whole")
    start: float = minute_field(0, "start time")
    end: float = minute_field(DAY, "end time")

    def __attrs_post_init__(self) -> None:
        if self.interval[1] <= self.interval[0]:
            raise InputError(f"a period of {self.of} must end after it begins")

    @property
    def interval(self) -> tuple[float, float]:
        return DAY * (self.first_day - 1) + self.start, DAY * (float(self.last_day) - 1) + self.end


@attrs.frozen
class Precedence:
    """Each is a haul, or a block that stands for its hauls."""

    first: Id = id_field("predecessor")  # noqa: RUF009
    then: Id = id_field("successor", "second")  # noqa: RUF009
