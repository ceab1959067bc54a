"""What holds of every feasible route: tighter windows, usable arcs, and forced orders.

All of it rests on shortest-path times, so none of it needs the triangle inequality.
"""

import functools

import numpy as np

from colgen.core.budget import Budget
from colgen.core.compiling import lean_kernel
from colgen.core.intrinsics import is_set
from colgen.problems.darp.instance import Instance
from colgen.problems.darp.scheduling.sweep import Guard, set_earliest
from colgen.problems.darp.scheduling.timing import STOP, widened

SITE = np.dtype([(name, "f8") for name in ("ready", "due", "first", "last", "limit", "load", "service")])
# The three orders of two requests' stops that begin with the first: 0 and 1 pick up, 2 and 3 deliver.
_ORDERS = np.array([[0, 2, 1, 3], [0, 1, 2, 3], [0, 1, 3, 2]])
_FAR = 8  # times the length of the day; a clock that starts later than that is set back to 0


class Preprocessed:
    """If the budget expires, it holds weaker facts that are still true."""

    def __init__(self, instance: Instance, budget: Budget | None = None) -> None:
        self.instance = instance
        self._flag = (budget or Budget()).flag

    @functools.cached_property
    def _endless(self) -> float:
        """Longer than any route needs to last."""
        return 2 * float(widened(self.instance.horizon)) or 1.0

    @functools.cached_property
    def gaps(self) -> np.ndarray:
        """The instance's, but finite: a missing arc takes longer than the horizon."""
        return np.minimum(self.instance.gaps, self._endless)

    @functools.cached_property
    def shortest(self) -> np.ndarray:
        """By pair of nodes, no more than the time between their service starts on any route."""
        instance, times = self.instance, self.gaps.copy()
        np.fill_diagonal(times, instance.service_times)
        if instance.given_distances is not None or instance.given_travel_times is not None:
            _close(times, self._flag)
        return times

    @functools.cached_property
    def origin(self) -> float:
        """The time from which `sites` count. It is 0 unless the day is far from that, as in Unix time."""
        first, last = self._windows
        return float(first[0]) if first[0] > _FAR * (last[-1] - first[0]) else 0.0

    @functools.cached_property
    def sites(self) -> np.ndarray:
        """By node. `first` and `last` are its tightened window. All upper limits are `widened`."""
        instance, (first, last) = self.instance, self._windows
        sites = np.zeros(instance.end_depot + 1, SITE)
        sites["ready"], sites["due"] = instance.ready - self.origin, widened(instance.due) - self.origin
        sites["first"], sites["last"] = first - self.origin, last - self.origin
        sites["limit"], sites["load"] = self._limits, instance.load_changes
        sites["service"] = instance.service_times
        return sites

    @functools.cached_property
    def _limits(self) -> np.ndarray:
        return np.minimum(widened(self.instance.limits), self._endless)

    @functools.cached_property
    def _windows(self) -> tuple[np.ndarray, np.ndarray]:
        """Every feasible route has a schedule within them."""
        instance, shortest, count = self.instance, self.shortest, self.instance.num_requests
        due = widened(np.minimum(instance.due, instance.horizon))
        first, last, limit = np.maximum(instance.ready, instance.dawn), due.copy(), self._limits
        pickups, deliveries = np.arange(1, count + 1), np.arange(count + 1, 2 * count + 1)
        direct = shortest[pickups, deliveries]
        for _ in range(2 if count else 0):
            first[pickups] = np.maximum(first[pickups], first[0] + shortest[0, pickups])
            first[pickups] = np.maximum(first[pickups], first[deliveries] - limit[pickups])
            first[deliveries] = np.maximum(first[deliveries], first[pickups] + direct)
            last[deliveries] = np.minimum(last[deliveries], last[-1] - shortest[deliveries, -1])
            last[deliveries] = np.minimum(last[deliveries], last[pickups] + limit[pickups])
            last[pickups] = np.minimum(last[pickups], last[deliveries] - direct)
            # No route gains by returning later, or by leaving sooner, than any of its stops can ask for.
            last[-1] = np.clip(widened((last + self.gaps[:, -1])[deliveries].max()), first[-1], last[-1])
            first[0] = np.clip((first - self.gaps[0])[pickups].min(), first[0], last[0])
        # An empty window means that no route serves the request. It must not reach past the true one.
        first = np.maximum(np.minimum(first, due), min(first[0], due[0]))
        return first, np.maximum(first, last)

    @functools.cached_property
    def _pairs(self) -> tuple[np.ndarray, np.ndarray]:
        instance, count = self.instance, self.instance.num_requests
        usable, leads = np.zeros(instance.gaps.shape, bool), np.zeros((count + 1, count + 1), bool)
        room = np.zeros(6, STOP), np.zeros(6, np.int64), _ORDERS
        limits = Guard(), instance.most_load, self._flag
        _try_pairs(self.sites, (self.gaps, self.shortest), room, limits, usable, leads)
        if self._flag[0]:
            usable[1:-1, 1:-1] = leads[:] = True
            np.fill_diagonal(usable, False)
        pickups = np.arange(1, count + 1)
        usable[0, pickups] = usable[pickups, pickups + count] = usable[pickups + count, -1] = True
        sites = self.sites
        in_time = sites["first"][:, None] + instance.gaps <= sites["last"]
        return usable & in_time & (instance.gaps <= sites["limit"][0]), leads

    @property
    def usable(self) -> np.ndarray:
        """By arc. False only if no feasible route has it."""
        return self._pairs[0]

    @functools.cached_property
    def precedes(self) -> np.ndarray:
        """By pair of requests, from 1: on a shared route, the first must be picked up before the second."""
        return self._pairs[1] & ~self._pairs[1].T

    @functools.cached_property
    def most_on_board(self) -> int:
        """The most requests that a vehicle can carry at once."""
        instance, count = self.instance, self.instance.num_requests
        fitting = np.count_nonzero(np.cumsum(np.sort(instance.loads)) <= instance.most_load)
        boards, alights = self.sites["first"][1 : count + 1], self.sites["last"][count + 1 : -1]
        overlapping = (boards <= boards[:, None]) & (boards[:, None] <= alights)
        return int(min(fitting, overlapping.sum(axis=1).max(initial=0)))


@lean_kernel
def _close(times: np.ndarray, flag: np.ndarray) -> None:
    """Floyd-Warshall. If it is stopped, all times become 0."""
    for via in range(1, len(times) - 1):
        stopped, onward = is_set(flag), times[via]
        for line in times:
            there = line[via]
            for head in range(len(line)):
                line[head] = 0.0 if stopped else min(line[head], there + onward[head])
        if stopped:
            return


@lean_kernel
def _try_pairs(
    sites: np.ndarray,
    times: tuple[np.ndarray, np.ndarray],
    room: tuple[np.ndarray, np.ndarray, np.ndarray],
    limits: tuple[Guard, float, np.ndarray],
    usable: np.ndarray,
    leads: np.ndarray,
) -> None:
    """Schedules each order of each two requests: on shortest paths, and then with one leg made direct."""
    (gaps, shortest), (stops, position, orders), (guard, capacity, flag) = times, room, limits
    count = len(sites) // 2 - 1
    stops[5]["node"], stops[0]["partner"] = 2 * count + 1, 5
    for pair in range(count * count):
        one, other = pair // count + 1, pair % count + 1
        if is_set(flag):
            return
        for order in range(3 if one != other else 0):
            for index in range(4):
                kind = orders[order, index]
                stops[index + 1]["node"] = (other if kind & 1 else one) + (count if kind & 2 else 0)
                position[kind] = index + 1
            for index in range(4):
                stops[index + 1]["partner"] = position[orders[order, index] ^ 2]
            for stop in stops:
                site = sites[stop["node"]]
                stop["opens"], stop["closes"], stop["limit"] = site["first"], site["last"], site["limit"]
            for direct in range(4):  # the leg that leaves this position; none at first
                for index in range(5):
                    lengths = gaps if 0 < index == direct else shortest
                    leg = lengths[stops[index]["node"], stops[index + 1]["node"]]
                    stops[index + 1]["reach"] = stops[index]["reach"] + leg
                fits = set_earliest(stops, len(stops), guard, np.float64(0))
                if direct:
                    usable[stops[direct]["node"], stops[direct + 1]["node"]] |= fits
                    continue
                leads[one, other] |= fits
                if not fits or (order and sites[one]["load"] + sites[other]["load"] > capacity):
                    break
