"""A relaxation of the model with breaks: waits of any length, anywhere.

An earlier label can then imitate a later one, so the shared kernel prices it. From a stop at a given minute,
a leg has a few ways, each slower and with less driving than the last.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from colgen.core.budget import Budget
from colgen.core.compiling import lean_kernel
from colgen.core.intrinsics import int64
from colgen.oracles.labelling import Resource, Step
from colgen.problems.tdvrp.instance import Instance
from colgen.problems.tdvrp.options import Options
from colgen.problems.tdvrp.oracle import NOW, START, TimedLabelling, is_sooner, padded
from colgen.problems.tdvrp.roads import ENDLESS, Roads, time_on
from colgen.problems.tdvrp.travel import Travel

_LEVELS = np.array([0, 1, 2, 3, 4, 5, 6, 7, 9, 12, 18, 30])  # of extra driving, in a unit for each leg
_WAYS, _USUAL_LEVEL = len(_LEVELS), 7  # the unit puts a leg's usual delay at or below that level
_MOST_EXTRA = 64  # minutes of driving beyond the least that are told apart
_MOST_CELLS = 1e8


def can_tabulate(instance: Instance) -> bool:
    cells = max(len(instance.nodes) * _MOST_EXTRA, (instance.num_customers + 1) ** 2 * _WAYS)
    return cells * _minutes(instance) <= _MOST_CELLS


def _minutes(instance: Instance) -> int:
    return instance.starts[-1] + int(instance.max_duration or 0) - instance.starts[0] + 1


@lean_kernel
def _arrivals(roads: Roads, least: np.ndarray, target: int, arrival: np.ndarray) -> None:
    """By minute, node and `extra`: the earliest arrival at `target`, driving `least + extra` at most."""
    for minute in range(len(arrival) - 2, -1, -1):
        for node in range(arrival.shape[1]):
            line = arrival[minute, node]
            for extra in range(len(line)):
                line[extra] = minute if node == target else arrival[minute + 1, node, extra]
            for road in range(roads.first[node], roads.first[node + 1]):
                head, minutes = roads.head[road], int64(time_on(roads, road, roads.dawn + minute))
                if least[head] < np.inf and minute + minutes < len(arrival):
                    lost, onward = int64(minutes + least[head] - least[node]), arrival[minute + minutes, head]
                    for extra in range(lost, len(line)):
                        line[extra] = min(line[extra], onward[extra - lost])


class Ways(NamedTuple):
    """A way stands for all driving from its own extra up to the next way's, and arrives as soon as any.

    The levels are the same all day, so that whoever is ready sooner has ways that are no worse.
    """

    extra: np.ndarray  # by (from, to, way): the driving beyond the least
    arrival: np.ndarray  # by (from, to, minute, way); endless if a cheaper way is as soon


def ways_of(instance: Instance, travel: Travel, budget: Budget) -> Ways | None:
    """None if the budget ends first."""
    legs, minutes, size = travel.legs, np.arange(_minutes(instance)), instance.num_customers + 1
    ways = Ways(np.zeros((size, size, _WAYS)), np.zeros((size, size, len(minutes), _WAYS), np.uint16))
    arrival = np.full((len(minutes) + 1, len(instance.nodes), _MOST_EXTRA), ENDLESS, np.uint16)
    for target, least in enumerate(travel.least_to):
        if budget.expired:
            return None
        _arrivals(travel.roads, least, target, arrival)
        for stop in range(size):
            plain = (
                legs.least[stop, target] + legs.delay[stop, target, minutes.clip(max=legs.delay.shape[2] - 1)]
            )
            extra = _LEVELS * max(1, math.ceil((np.median(plain) - least[stop]) / _USUAL_LEVEL))
            ends = extra[1:][extra[1:] <= _MOST_EXTRA] - 1
            soonest = np.tile((minutes + plain).clip(max=ENDLESS)[:, None], _WAYS)
            soonest[:, : len(ends)] = arrival[:-1, stop, ends]
            soonest[:, 1:][soonest[:, 1:] >= soonest[:, :-1]] = ENDLESS
            ways.extra[stop, target], ways.arrival[stop, target] = extra, soonest
    return ways


def _drive_or_wait(state: np.ndarray, step: Step, data: Any) -> float:
    """Times count from the first start. The first step also chooses the start."""
    start, way = step.choice // _WAYS, step.choice % _WAYS
    if start >= (len(data.starts) if step.origin == 0 else 1):
        return math.inf
    if step.origin == 0:
        state[NOW] = state[START] = data.starts[start]
    state[NOW] = data.arrival[step.origin, step.vertex, int(state[NOW]), way] + data.service[step.vertex]
    is_in_time = state[NOW] + data.home[step.vertex] - state[START] <= data.limit
    return data.extra[step.origin, step.vertex, way] if is_in_time else math.inf


class WaitingLabelling(TimedLabelling):
    """Its routes may be illegal, and cheaper than any that is legal. They serve a bound."""

    def __init__(self, instance: Instance, options: Options, travel: Travel, ways: Ways) -> None:
        self._ways, self._least = ways, travel.least_to[:, : len(ways.extra)].T
        super().__init__(instance, options)

    def build_resources(self) -> Sequence[Resource]:
        legs = self.travel.legs
        data = {**self._ways._asdict(), "starts": legs.starts - legs.dawn, "service": legs.service}
        data |= {"home": self._least[:, 0], "limit": np.floor(legs.max_duration)}
        promises: dict[str, Any] = {"leading": True, "surcharging": True, "name": "clock with waits"}
        choices = padded(len(legs.starts)) * _WAYS
        return [Resource(_drive_or_wait, is_sooner, data=data, width=2, choices=choices, **promises)]

    @property
    def cost_step(self) -> float | None:
        return self.instance.objective_step

    def _least_driving(self) -> np.ndarray:
        return self._least
