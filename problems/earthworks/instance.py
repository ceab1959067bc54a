"""Hauls, the crews that can do them, and when."""

import functools
import itertools

import attrs
import numpy as np

from colgen.core.errors import InputError
from colgen.core.records import as_tuple
from colgen.files.entries import EntryError, number_field, numbered, require_entries
from colgen.files.values import Id
from colgen.problems.earthworks.calendars import HORIZON, Shift, combined, worked_by
from colgen.problems.earthworks.entries import Crew, Haul, Period, Precedence, Rate
from colgen.problems.linear_sites.precedences import Arc, require_acyclic
from colgen.problems.linear_sites.transport import HUGE

MAX_HAULS, MAX_CREWS = 3_000, 200
_MOST_ENTRIES = 500_000  # of arcs, rates, periods of hauls, and days of shifts


@attrs.frozen(slots=False)
class Instance:
    """A schedule costs `crew_cost` for each crew that it uses, `distance_cost` for each unit that crews
    travel from position 0 between sources, and `presence_weight` times each crew's cost of its time on site.
    """

    hauls: tuple[Haul, ...] = attrs.field(converter=as_tuple)
    crews: tuple[Crew, ...] = attrs.field(converter=as_tuple)
    calendars: tuple[Shift, ...] = attrs.field(converter=as_tuple)
    rates: tuple[Rate, ...] = attrs.field(default=(), converter=as_tuple)
    periods: tuple[Period, ...] = attrs.field(default=(), converter=as_tuple)
    precedences: tuple[Precedence, ...] = attrs.field(default=(), converter=as_tuple)
    crew_cost: float = number_field("alpha", default=100_000, most=HUGE)
    distance_cost: float = number_field("beta", default=1, most=HUGE)
    presence_weight: float = number_field("gamma", default=1, most=HUGE)
    name: str = "earthworks"

    def __attrs_post_init__(self) -> None:
        require_entries(self.hauls, Haul, "hauls", MAX_HAULS)
        require_entries(self.crews, Crew, "crews", MAX_CREWS)
        require_entries(self.calendars, Shift, "shifts", 10_000)
        for kind, plural in ((Rate, "rates"), (Period, "periods"), (Precedence, "precedences")):
            require_entries(getattr(self, plural), kind, plural, _MOST_ENTRIES, least=0)
        require_acyclic(self.hauls, self.arcs)
        for haul, rates, reach in zip(self.hauls, self.speeds, self.capacities, strict=True):
            if not rates.any():
                raise EntryError(
                    f"no crew may do haul {haul.id}: none that it allows has a rate for it", haul
                )
            if not reach.any():
                raise EntryError(
                    f"no crew may do haul {haul.id}: none of its crews works in its periods", haul
                )

    @functools.cached_property
    def _groups(self) -> dict[Id, list[int]]:
        blocks: dict[Id, list[int]] = {}
        for index, haul in enumerate(self.hauls):
            for block in haul.blocks:
                blocks.setdefault(block, []).append(index)
        return blocks | {own: [index] for own, index in numbered(self.hauls, "haul").items()}

    def named(self, name: Id, entry: object = None) -> list[int]:
        """The haul of that id, or else the hauls of that block."""
        if name not in self._groups:
            raise EntryError(f"{name} is neither a haul nor a block with a haul", entry)
        return self._groups[name]

    @functools.cached_property
    def arcs(self) -> list[Arc]:
        """Pairs of positions in `hauls`."""
        pairs = [(self.named(own, haul), self.named(haul.id)) for haul in self.hauls for own in haul.after]
        pairs += [(self.named(own.first, own), self.named(own.then, own)) for own in self.precedences]
        if sum(len(first) * len(then) for first, then in pairs) > _MOST_ENTRIES:
            raise InputError(f"there are more than {_MOST_ENTRIES} precedences between hauls")
        return list(dict.fromkeys(arc for pair in pairs for arc in itertools.product(*pair)))

    @functools.cached_property
    def volumes(self) -> np.ndarray:
        return np.array([haul.volume for haul in self.hauls], float)

    @functools.cached_property
    def sources(self) -> np.ndarray:
        return np.array([haul.source for haul in self.hauls], float)

    @functools.cached_property
    def speeds(self) -> np.ndarray:
        """Volume for each working minute, by haul and crew; 0 where the crew may not do the haul."""
        crews = numbered(self.crews, "crew")
        rates = np.array(
            [
                [
                    (crew.rate or 0) * (not crew.materials or haul.material in crew.materials)
                    for crew in self.crews
                ]
                for haul in self.hauls
            ],
            float,
        )
        given = np.zeros(rates.shape, bool)
        for rate in self.rates:
            if rate.crew not in crews:
                raise EntryError(f"there is no crew {rate.crew}", rate)
            cells = self.named(rate.haul, rate), crews[rate.crew]
            if given[cells].any():
                raise EntryError(f"crew {rate.crew} has a rate for {rate.haul} already", rate)
            rates[cells], given[cells] = rate.rate, True
        for haul, own in zip(self.hauls, rates, strict=True):
            for crew in (crew for crew in haul.crews if crew not in crews):
                raise EntryError(f"haul {haul.id} names {crew}, which is no crew", haul)
            own *= [not haul.crews or crew.id in haul.crews for crew in self.crews]
        return rates / 60

    @functools.cached_property
    def working_times(self) -> tuple[np.ndarray, ...]:
        """Each crew's intervals. Crews of one calendar share an array."""
        names, times = {shift.calendar for shift in self.calendars}, dict[Id | None, np.ndarray]()
        for crew in self.crews:
            if crew.calendar is not None and crew.calendar not in names:
                raise EntryError(f"crew {crew.id} has the calendar {crew.calendar}, which has no shift", crew)
        used = {crew.calendar for crew in self.crews}
        days = (
            (s.last_day - s.first_day + 1) * (len(used) if s.calendar is None else 1) for s in self.calendars
        )
        if sum(days) > _MOST_ENTRIES:
            raise InputError(f"the shifts of all calendars span more than {_MOST_ENTRIES} days")
        for crew in (crew for crew in self.crews if crew.calendar not in times):
            own = [shift for shift in self.calendars if shift.calendar in (None, crew.calendar)]
            closures = [shift.intervals for shift in own if shift.closed]
            times[crew.calendar] = combined(
                (shift.intervals for shift in own if not shift.closed), 1, closures
            )
            if not len(times[crew.calendar]):
                raise EntryError(f"crew {crew.id} never works: give it a calendar with an open shift", crew)
        return tuple(times[crew.calendar] for crew in self.crews)

    @functools.cached_property
    def windows(self) -> tuple[np.ndarray, ...]:
        """Each haul's intervals: those that its own periods and those of its blocks all allow."""
        periods: dict[Id, list[tuple[float, float]]] = {}
        for period in self.periods:
            self.named(period.of, period)
            periods.setdefault(period.of, []).append(period.interval)
        if sum(len(own) * len(self.named(name)) for name, own in periods.items()) > _MOST_ENTRIES:
            raise InputError(f"the hauls have more than {_MOST_ENTRIES} periods")
        limits = [[np.array([(0.0, 2.0 * HORIZON)])] for _ in self.hauls]
        for name, own in periods.items():
            allowed = combined([np.array(own, float)])
            for haul in self.named(name):
                limits[haul].append(allowed)
        return tuple(combined(own, len(own)) for own in limits)

    @functools.cached_property
    def capacities(self) -> np.ndarray:
        """By haul and crew, the volume that the crew could move in the haul's periods."""
        owners = np.repeat(np.arange(len(self.hauls)), [len(own) for own in self.windows])
        windows = np.concatenate(self.windows)
        minutes = [
            np.bincount(owners, np.diff(worked_by(calendar, windows)).ravel(), len(self.hauls))
            for calendar in self.working_times
        ]
        return self.speeds * np.transpose(minutes)

    @functools.cached_property
    def minute_costs(self) -> np.ndarray:
        return self.presence_weight * np.array([crew.cost for crew in self.crews], float)
