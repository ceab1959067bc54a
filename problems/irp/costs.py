"""What a route costs: as a star around a centre, or as it is driven."""

import functools
import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from colgen.core.errors import ModelError
from colgen.problems.irp.instance import DUMP, FIRST_BIN, GARAGE, Instance

CLOSED = 1000
"""A road to a centre that takes this many times the way round counts as closed: sparing it saves nothing."""
_UNUSUAL = 1e6  # times the way to a nearest place


def star_costs(instance: Instance, bins: Sequence[int] | None = None) -> tuple[np.ndarray, np.ndarray]:
    """The cost of opening each bin as a centre, and that of attaching each bin, by centre and bin.

    They are infinite where a road is missing.
    """
    members = np.arange(instance.num_bins) if bins is None else np.array(bins)
    places, service = members + FIRST_BIN, instance.service_times[members]
    times = instance.travel_times
    between = times[FIRST_BIN:, FIRST_BIN:] if bins is None else times[np.ix_(places, places)]
    out, back = ((times[end, places] + times[places, end]) / 2 for end in (GARAGE, DUMP))
    spokes = (between + between.T) / 2
    if instance.given_travel_times is None:
        attaching = spokes + service + np.minimum(out - out[:, None], back - back[:, None])
    else:
        ends = ((times[end, places], times[places, end]) for end in (GARAGE, DUMP))
        attaching = np.minimum(*(_detours(between, spokes, *end) for end in ends)) + service
    np.fill_diagonal(attaching, 0.0)
    return out + back + service, np.ascontiguousarray(attaching)


def _detours(between: np.ndarray, spokes: np.ndarray, there: np.ndarray, back: np.ndarray) -> np.ndarray:
    """By centre and bin, what it adds to go through the bin between the centre and one end."""
    direct = (there + back) / 2
    spared = np.where(direct < math.inf, direct, 0.0)[:, None]
    detours = spokes + (direct - spared)
    # Otherwise each bin would earn a big M, and a star around a closed road would cost less than nothing.
    is_closed = spared > CLOSED * (np.minimum(between, between.T) + np.minimum(there, back))
    return np.maximum(detours, 0.0, out=detours, where=is_closed)


def _usual_time(instance: Instance) -> float:
    """The longest travel time that is no big M. Only estimates and heuristics may rest on it."""
    times = instance.travel_times
    nearest = times.min(axis=1, where=times > 0, initial=math.inf)
    limit = _UNUSUAL * np.quantile(nearest, 0.25, method="lower")
    return float(times.max(where=times < limit, initial=0.0))


def capped(instance: Instance, times: np.ndarray, factor: float) -> np.ndarray:
    """Times or costs, with a missing road or a big M at `factor` times a long leg and its service."""
    if instance.given_travel_times is None:
        return times
    most = factor * (_usual_time(instance) + instance.service_times.max() or 1.0)
    return times.clip(-most, most)


def driven_cost(instance: Instance, stops: Sequence[int]) -> float:
    """Travel and service from the garage to the dump. Infinite if a window or the duration is exceeded."""
    times, place, clock, cost = instance.travel_times, GARAGE, 0.0, 0.0
    for stop in stops:
        travel, service = times[place, stop + FIRST_BIN], instance.service_times[stop]
        clock = max(clock + travel, instance.ready[stop])
        if clock > instance.deadlines[stop + FIRST_BIN]:
            return math.inf
        place, clock, cost = stop + FIRST_BIN, clock + service, cost + travel + service
    if clock + times[place, DUMP] > instance.deadlines[DUMP]:
        return math.inf
    return float(cost + times[place, DUMP])


def _table(name: str, values: ArrayLike, shape: tuple[int, ...]) -> np.ndarray:
    try:
        table = np.array(np.broadcast_to(values, shape), float, order="C")
    except (TypeError, ValueError):
        raise ModelError(f"{name} must be numbers in an array of the shape {shape}") from None
    if not (table > -math.inf).all():
        raise ModelError(f"{name} cannot be NaN or minus infinity")
    return table


class StarCosts:
    """A route lists its centre first, and then the other bins in rising order."""

    def __init__(
        self,
        instance: Instance,
        allowed: np.ndarray | None = None,
        costs: tuple[ArrayLike, ArrayLike] | None = None,
    ) -> None:
        """`costs` replace those of `star_costs`."""
        size = instance.num_bins
        opening, attaching = star_costs(instance) if costs is None else costs
        opening = _table("the costs of opening", opening, (size,))
        self.attaching = _table("the costs of attaching", attaching, (size, size))
        self.opening = opening + self.attaching.diagonal()
        if allowed is not None:
            self.attaching[_table("the allowed attachments", allowed, (size, size)) == 0] = math.inf
        np.fill_diagonal(self.attaching, 0.0)

    def of(self, stops: Sequence[int]) -> float:
        return float(self.opening[stops[0]] + self.attaching[stops[0]].take(stops).sum())

    def arranged(self, stops: Sequence[int]) -> list[int]:
        """Around the cheapest centre."""
        bins = sorted(stops)
        totals = self.opening[bins] + self.attaching[np.ix_(bins, bins)].sum(axis=1)
        return [bins.pop(int(totals.argmin())), *bins]

    def joining(self, routes: Sequence[Sequence[int]], member: int) -> np.ndarray:
        """What each route would cost more with another bin."""
        return self.attaching[[stops[0] for stops in routes], member]

    def joined(self, stops: Sequence[int], member: int) -> list[int]:
        return [*stops, member]

    def links(self, stops: Sequence[int]) -> list[tuple[int, int]]:
        """Pairs of bins that determine the route."""
        return [(stops[0], stop) for stop in stops]


class DrivenCosts:
    """A route lists its bins in the order of their visits. The methods are those of `StarCosts`."""

    def __init__(self, instance: Instance) -> None:
        self.of = functools.partial(driven_cost, instance)

    def arranged(self, stops: Sequence[int]) -> list[int]:
        return list(stops)

    def joining(self, routes: Sequence[Sequence[int]], member: int) -> np.ndarray:
        return np.array([self.of(self.joined(stops, member)) - self.of(stops) for stops in routes])

    def joined(self, stops: Sequence[int], member: int) -> list[int]:
        return min(([*stops[:at], member, *stops[at:]] for at in range(len(stops) + 1)), key=self.of)

    def links(self, stops: Sequence[int]) -> list[tuple[int, int]]:
        return list(zip([stops[0], *stops[:-1]], stops, strict=True))
