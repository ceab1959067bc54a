"""A schedule under change: linked tasks, and a list of the nodes that a move has touched.

Hauls, crews and tasks are all nodes, in that order, with the head of the free tasks after the crews. A crew
closes the ring of its tasks. A haul heads the list of its tasks, and its dates span theirs.
"""

from typing import NamedTuple

import numpy as np

from colgen.core.compiling import inlined
from colgen.core.intrinsics import int64
from colgen.problems.earthworks.heuristics.site import NEVER, Site

# Columns 0 and 1 of `numbers` are the date at which a node begins in each way, and of `links` the next node.
VOLUME, COST, POSITION, FULL_VOLUME, LEAST_WORK = range(2, 7)  # a haul's VOLUME is what is unassigned
SIBLING, HAUL, CREW, COUNT, TIMETABLE, TOUCHED = range(2, 8)
NONE = -1


class Plan(NamedTuple):
    numbers: np.ndarray
    links: np.ndarray
    touched: np.ndarray  # their number, and then the nodes
    queue: np.ndarray  # of tasks that are being pushed
    pool: int  # the head of the free tasks


@inlined
def begin(plan: Plan, node: int, way: int) -> float:
    """NEVER for a crew, and for a haul without tasks."""
    return float(plan.numbers[np.uint64(node), np.uint64(way)])


@inlined
def finish(plan: Plan, node: int, way: int) -> float:
    return float(-plan.numbers[np.uint64(node), np.uint64(1 - way)])


@inlined
def touch(plan: Plan, node: int) -> None:
    # Without a branch: a node that is listed already is written just beyond the list.
    count, own = int64(plan.touched[0]), np.uint64(node)
    plan.touched[count + 1] = node
    plan.touched[0], plan.links[own, TOUCHED] = count + 1 - plan.links[own, TOUCHED], 1


@inlined
def speed(site: Site, haul: int, crew: int) -> float:
    return float(site.speeds[haul, crew - len(site.speeds)])


@inlined
def _refresh(plan: Plan, haul: int) -> None:
    touch(plan, haul)
    forward = backward = NEVER
    left, count, task = plan.numbers[haul, FULL_VOLUME], 0, plan.links[haul, SIBLING]
    while task != NONE:
        forward, backward = min(forward, plan.numbers[task, 0]), min(backward, plan.numbers[task, 1])
        left, count, task = left - plan.numbers[task, VOLUME], count + 1, plan.links[task, SIBLING]
    plan.numbers[haul, 0], plan.numbers[haul, 1], plan.links[haul, COUNT] = forward, backward, count
    plan.numbers[haul, VOLUME] = left if left > 1e-12 * plan.numbers[haul, FULL_VOLUME] else 0.0


@inlined
def set_dates(plan: Plan, task: int, way: int, dates: tuple[float, float]) -> None:
    touch(plan, task)
    touch(plan, plan.links[task, CREW])
    plan.numbers[task, way], plan.numbers[task, 1 - way] = dates[0], -dates[1]
    _refresh(plan, plan.links[task, HAUL])


@inlined
def _join(plan: Plan, first: int, second: int, way: int) -> None:
    touch(plan, first)
    touch(plan, second)
    plan.links[first, way], plan.links[second, 1 - way] = second, first


@inlined
def add(plan: Plan, haul: int, volume: float, previous: int, way: int, dates: tuple[float, float]) -> int:
    """A task after the node `previous` of a crew's ring. NONE if no node is free."""
    links = plan.links
    task, crew = int(links[plan.pool, SIBLING]), links[previous, CREW]
    if task != NONE:
        touch(plan, plan.pool)
        _join(plan, task, links[previous, way], way)
        _join(plan, previous, task, way)
        links[plan.pool, SIBLING], links[task, SIBLING] = links[task, SIBLING], links[haul, SIBLING]
        links[haul, SIBLING], links[task, HAUL], links[task, CREW] = task, haul, crew
        links[crew, COUNT] += 1
        plan.numbers[task, VOLUME], plan.numbers[task, POSITION] = volume, plan.numbers[haul, POSITION]
        set_dates(plan, task, way, dates)
    return task


@inlined
def remove(plan: Plan, task: int) -> None:
    links = plan.links
    haul, crew = links[task, HAUL], links[task, CREW]
    elder = haul
    while links[elder, SIBLING] != task:
        elder = links[elder, SIBLING]
    for node in (task, crew, elder, plan.pool):
        touch(plan, node)
    _join(plan, links[task, 1], links[task, 0], int64(0))
    links[elder, SIBLING], links[task, SIBLING] = links[task, SIBLING], links[plan.pool, SIBLING]
    links[plan.pool, SIBLING], links[task, CREW] = task, NONE
    links[crew, COUNT] -= 1
    _refresh(plan, haul)


@inlined
def release(site: Site, plan: Plan, haul: int, way: int) -> float:
    """When all that precedes a haul has finished. Negated for the other way, it is the haul's deadline."""
    date = -NEVER
    for arc in range(site.starts[way, haul], site.starts[way, haul + 1]):
        date = max(date, finish(plan, site.members[arc], way))
    return date


@inlined
def is_due(site: Site, plan: Plan, haul: int) -> bool:
    """Whether each predecessor has a task. Behind one that has none, a haul could jump its own turn."""
    for arc in range(site.starts[0, haul], site.starts[0, haul + 1]):
        if not plan.links[site.members[arc], COUNT]:
            return False
    return True


@inlined
def node_before(plan: Plan, crew: int, way: int, date: float) -> int:
    """The crew's last task that begins before a date, or else the crew."""
    node = crew
    while begin(plan, plan.links[node, way], way) < min(date, NEVER):
        node = plan.links[node, way]
    return node
