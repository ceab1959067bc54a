"""The moves that give consecutive tasks of a crew another order."""

from typing import NamedTuple

import numpy as np

from colgen.core.compiling import helper, inlined
from colgen.core.intrinsics import int64
from colgen.core.random_numbers import below, uniform
from colgen.problems.earthworks.heuristics.drawing import spread_out
from colgen.problems.earthworks.heuristics.placing import Push, put_after
from colgen.problems.earthworks.heuristics.plan import (
    COUNT,
    CREW,
    HAUL,
    NONE,
    POSITION,
    VOLUME,
    Plan,
    begin,
    remove,
)
from colgen.problems.earthworks.heuristics.site import NEVER, Site

SWAP, MIRROR, ROTATE, SWEEP = range(4)
MOST_TASKS = 400


class Batch(NamedTuple):
    """Tasks in their new order."""

    tasks: np.ndarray
    hauls: np.ndarray
    volumes: np.ndarray
    waiting: np.ndarray  # by haul, the tasks of the batch that it still waits for; all 0 between moves


@inlined
def _mirror(tasks: np.ndarray, first: int, end: int) -> None:
    for step in range((end - first) // 2):
        tasks[first + step], tasks[end - 1 - step] = tasks[end - 1 - step], tasks[first + step]


@inlined
def _count_waits(site: Site, batch: Batch, haul: int, way: int, change: int) -> None:
    for arc in range(site.starts[1 - way, haul], site.starts[1 - way, haul + 1]):
        batch.waiting[site.members[arc]] += change


@inlined
def _distance(plan: Plan, batch: Batch, count: int, previous: int, following: int, way: int) -> float:
    """A crew starts at position 0, and does not return."""
    distance, position = (
        0.0,
        plan.numbers[previous if previous > plan.pool or not way else batch.tasks[0], POSITION],
    )
    for rank in range(count):
        distance += abs(plan.numbers[batch.tasks[rank], POSITION] - position)
        position = plan.numbers[batch.tasks[rank], POSITION]
    return distance + (
        abs(plan.numbers[following, POSITION] - position) if following > plan.pool or way else 0.0
    )


@helper
def _sweep(site: Site, plan: Plan, batch: Batch, count: int, previous: int, way: int) -> None:
    """The closure rule: the crew heads for the first task that it can do, and does all that it passes."""
    tasks, position = batch.tasks, plan.numbers[previous, POSITION]
    for rank in range(count):
        chosen, goal = int64(NONE), 0.0
        for later in range(rank, count):
            if not batch.waiting[plan.links[tasks[later], HAUL]]:
                place = plan.numbers[tasks[later], POSITION]
                if chosen == NONE or (place != goal and (place - position) * (goal - place) >= 0):
                    chosen, goal = later, place
                    if goal == position or (way and rank == 0 and previous < plan.pool):
                        break
        task, position = tasks[chosen], goal
        for later in range(chosen, rank, -1):
            tasks[later] = tasks[later - 1]
        tasks[rank] = task
        _count_waits(site, batch, plan.links[task, HAUL], way, int64(-1))


@helper
def _rearrange(
    site: Site, plan: Plan, batch: Batch, count: int, kind: int, push: Push, random: np.ndarray
) -> bool:
    """Tells whether the new order keeps the precedences."""
    tasks, previous, is_ordered = batch.tasks, plan.links[batch.tasks[0], 1 - push.way], True
    if kind == SWAP:
        tasks[0], tasks[count - 1] = tasks[count - 1], tasks[0]
    elif kind == MIRROR:
        _mirror(tasks, int64(0), count)
    else:
        end = count if kind == ROTATE else 2 + below(random, count - 1)
        middle = min(int(spread_out(random, 1.0, float(end))), end - 1)
        middle = middle if uniform(random) < 0.5 else end - middle
        for first, last in ((int64(0), middle), (middle, end), (int64(0), end)):
            _mirror(tasks, first, last)
    for rank in range(count):
        _count_waits(site, batch, plan.links[tasks[rank], HAUL], push.way, int64(1))
    if kind == SWEEP:
        _sweep(site, plan, batch, count, previous, push.way)
        return True
    for rank in range(count):
        is_ordered &= batch.waiting[plan.links[tasks[rank], HAUL]] == 0
        _count_waits(site, batch, plan.links[tasks[rank], HAUL], push.way, int64(-1))
    return is_ordered


@helper
def reorder(
    site: Site, plan: Plan, batch: Batch, task: int, kind: int, detour: float, push: Push, random: np.ndarray
) -> bool:
    """Reorders a few tasks from `task` on, and dates them again. It gives up on more than `detour`."""
    way, count = push.way, int64(0)
    previous, date, following = plan.links[task, 1 - way], begin(plan, task, way), task
    longest = (
        min(MOST_TASKS, plan.links[plan.links[task, CREW], COUNT])
        if kind == SWEEP
        else 12
        if kind == ROTATE
        else 6
    )
    wanted = int(spread_out(random, 3.0 if kind == SWEEP else 2.0, longest + 1.0))
    while count < wanted and following > plan.pool:
        batch.tasks[count], following, count = following, plan.links[following, way], count + 1
    if count < 2:
        return False
    detour += _distance(plan, batch, count, previous, following, way)
    if not _rearrange(site, plan, batch, count, kind, push, random):
        return False
    # A short detour may pay for itself in presence, which only the dates can tell.
    if _distance(plan, batch, count, previous, following, way) > detour + 1e-9 and (
        count > 4 or uniform(random) < 0.5
    ):
        return False
    is_new = False
    for rank in range(count):
        is_new |= batch.tasks[rank] != task
        batch.hauls[rank], batch.volumes[rank] = (
            plan.links[batch.tasks[rank], HAUL],
            plan.numbers[batch.tasks[rank], VOLUME],
        )
        task = plan.links[task, way]
    if not is_new:
        return False
    for rank in range(count):
        remove(plan, batch.tasks[rank])
    date = -NEVER if previous > plan.pool and uniform(random) < 0.5 else date
    for rank in range(count):
        previous = put_after(site, plan, batch.hauls[rank], batch.volumes[rank], previous, date, push)
        if previous == NONE:
            return False
    return True
