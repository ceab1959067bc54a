"""The random choices of the moves."""

import math

import numpy as np

from colgen.core.compiling import inlined
from colgen.core.intrinsics import int64
from colgen.core.random_numbers import below, uniform
from colgen.problems.earthworks.heuristics.plan import (
    COUNT,
    NONE,
    SIBLING,
    VOLUME,
    Plan,
    begin,
    finish,
    is_due,
    release,
)
from colgen.problems.earthworks.heuristics.site import CREWS, NEVER, PERIODS, Site


@inlined
def spread_out(random: np.ndarray, least: float, most: float) -> float:
    """As likely in each order of magnitude."""
    return least * math.exp(uniform(random) * math.log(most / least))


@inlined
def task_of(plan: Plan, haul: int, random: np.ndarray) -> int:
    """NONE if it has none."""
    task = plan.links[haul, SIBLING]
    for _ in range(below(random, plan.links[haul, COUNT])):
        task = plan.links[task, SIBLING]
    return int(task)


@inlined
def draw_task(site: Site, plan: Plan, way: int, random: np.ndarray) -> int:
    """Mostly any haul's. Otherwise any crew's, which favours crews with few, and often its first."""
    hauls, chance = len(site.speeds), uniform(random)
    crew = hauls + below(random, plan.pool - hauls)
    if chance < 0.7 or not plan.links[crew, COUNT]:
        return task_of(plan, below(random, hauls), random)
    task = plan.links[crew, way]
    for _ in range(below(random, plan.links[crew, COUNT]) if chance < 0.77 else 0):
        task = plan.links[task, way]
    return int(task)


@inlined
def draw_open_haul(site: Site, plan: Plan, random: np.ndarray) -> int:
    """One with unassigned volume that is due; NONE if there is none."""
    hauls = len(site.speeds)
    first = below(random, hauls)
    for step in range(first, first + hauls):
        haul = step - hauls * (step >= hauls)
        if plan.numbers[haul, VOLUME] > 0 and is_due(site, plan, haul):
            return haul
    return NONE


@inlined
def draw_crew(site: Site, plan: Plan, haul: int, other_than: int, random: np.ndarray) -> int:
    """One that may do the haul. Mostly it is in use, and not `other_than`."""
    first, crew = site.starts[CREWS, haul], 0
    for _ in range(1 + below(random, int64(16))):
        crew = site.members[first + below(random, site.starts[CREWS, haul + 1] - first)]
        if crew != other_than and plan.links[crew, COUNT]:
            break
    return crew


@inlined
def near_a_gap(plan: Plan, task: int, way: int, random: np.ndarray) -> int:
    """One of the last few in the task's unbroken run. A delay further back would push the whole run."""
    last = task
    while begin(plan, plan.links[last, way], way) < finish(plan, last, way) + 1:
        last = plan.links[last, way]
    for _ in range(below(random, int64(3))):
        last = last if last == task else plan.links[last, 1 - way]
    return last


@inlined
def draw_date(
    site: Site, plan: Plan, haul: int, crew: int, way: int, near: float, random: np.ndarray
) -> float:
    """`near`, the first date of all, that of the crew's arrival, or any that the haul allows."""
    chance = uniform(random)
    if chance < 0.35:
        return near if chance < 0.25 else -NEVER
    first_task, last_task = plan.links[crew, way], plan.links[crew, 1 - way]
    if chance < 0.55 and plan.links[crew, COUNT]:
        return begin(plan, first_task, way)
    opening = max(site.periods[way, site.starts[PERIODS, haul], 0], release(site, plan, haul, way))
    closing = min(
        site.periods[way, site.starts[PERIODS, haul + 1] - 1, 1], -release(site, plan, haul, 1 - way)
    )
    if chance < 0.9 and plan.links[crew, COUNT]:
        opening, closing = (
            max(opening, begin(plan, first_task, way)),
            min(closing, -begin(plan, last_task, 1 - way)),
        )
    return float(opening + uniform(random) * (closing - opening))
