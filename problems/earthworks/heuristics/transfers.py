"""The moves that give volume another date or another crew. Each tells whether it could be made."""

import numpy as np

from colgen.core.compiling import helper, inlined
from colgen.core.intrinsics import int64
from colgen.core.random_numbers import below, uniform
from colgen.problems.earthworks.heuristics.drawing import draw_crew, draw_date, spread_out, task_of
from colgen.problems.earthworks.heuristics.placing import (
    Push,
    close_up,
    dates_from,
    fill,
    make_room,
    put_after,
    put_at,
)
from colgen.problems.earthworks.heuristics.plan import (
    COUNT,
    CREW,
    HAUL,
    LEAST_WORK,
    NONE,
    SIBLING,
    VOLUME,
    Plan,
    begin,
    finish,
    node_before,
    release,
    remove,
    set_dates,
    speed,
)
from colgen.problems.earthworks.heuristics.site import EPSILON, NEVER, Site

_LONGEST_SHIFT = 10_000.0  # minutes


@helper
def hand_out(
    site: Site, plan: Plan, haul: int, crew: int, near: float, push: Push, random: np.ndarray
) -> bool:
    """Fills a haul into the gaps of a crew, and then of two more. Tells whether all of it is placed."""
    for _ in range(3):
        fill(site, plan, haul, crew, push.way, draw_date(site, plan, haul, crew, push.way, near, random))
        if plan.numbers[haul, VOLUME] == 0:
            return True
        crew = draw_crew(site, plan, haul, crew, random)
    return False


@helper
def insert(site: Site, plan: Plan, haul: int, pushes: bool, push: Push, random: np.ndarray) -> bool:
    """Places unassigned volume: what fits in the gaps, or all or some of it by pushing."""
    crew, volume = draw_crew(site, plan, haul, int64(NONE), random), plan.numbers[haul, VOLUME]
    date = draw_date(site, plan, haul, crew, push.way, -NEVER, random)
    if not pushes:
        fill(site, plan, haul, crew, push.way, date)
        return bool(plan.numbers[haul, VOLUME] < volume)
    least = plan.numbers[crew, LEAST_WORK] * speed(site, haul, crew)
    volume = min(volume, max(least, 2 * volume * uniform(random) ** 2))
    return put_at(site, plan, haul, volume, crew, date, push) != NONE


@helper
def eject(site: Site, plan: Plan, haul: int, push: Push, random: np.ndarray) -> bool:
    """A haul with unassigned volume takes the place of another's task, which goes wherever it can."""
    way, crew = push.way, draw_crew(site, plan, haul, int64(NONE), random)
    task = node_before(plan, crew, way, draw_date(site, plan, haul, crew, way, -NEVER, random))
    task = plan.links[crew, way] if task == crew else task
    if task == crew or plan.links[task, HAUL] == haul:
        return False
    other, date, volume = (
        plan.links[task, HAUL],
        finish(plan, plan.links[task, 1 - way], way),
        plan.numbers[haul, VOLUME],
    )
    near = begin(plan, task, way)
    remove(plan, task)
    fill(site, plan, haul, crew, way, near if date == -NEVER else date)
    if plan.numbers[haul, VOLUME] == volume:
        return False
    hand_out(site, plan, other, draw_crew(site, plan, other, crew, random), near, push, random)
    return True


@helper
def take(site: Site, plan: Plan, task: int, is_part: bool, way: int, random: np.ndarray) -> int:
    """Unassigns a task or its beginning. Gives the node after the gap; NONE if a part would be too short."""
    following, date = int(plan.links[task, way]), begin(plan, task, 1 - way)
    if not is_part:
        remove(plan, task)
        return following
    haul, crew, volume = plan.links[task, HAUL], plan.links[task, CREW], plan.numbers[task, VOLUME]
    least = plan.numbers[crew, LEAST_WORK] * speed(site, haul, crew)
    if volume <= 2 * least:
        return NONE
    share = uniform(random)
    kept = volume - least - (volume - 2 * least) * (share if uniform(random) < 0.5 else share**4)
    remove(plan, task)
    return put_after(site, plan, haul, kept, following, date, Push(1 - way, False, int64(0)))


@helper
def relocate(
    site: Site, plan: Plan, task: int, crew: int, is_part: bool, pushes: bool, push: Push, random: np.ndarray
) -> bool:
    """Takes a task or a part of it to a crew, perhaps its own. The gap that it leaves may close."""
    way, haul = push.way, plan.links[task, HAUL]
    near, unassigned = begin(plan, task, way), plan.numbers[haul, VOLUME]
    neighbour = take(site, plan, task, is_part, way, random)
    if neighbour == NONE:
        return False
    if pushes:
        date = draw_date(site, plan, haul, crew, way, near, random)
        if put_at(site, plan, haul, plan.numbers[haul, VOLUME] - unassigned, crew, date, push) == NONE:
            return False
    elif not hand_out(site, plan, haul, crew, near, push, random) and plan.numbers[haul, VOLUME] > unassigned:
        return False
    if uniform(random) < 0.5:
        close_up(site, plan, neighbour, Push(1 - way, False, push.most))
    return True


@inlined
def shift(site: Site, plan: Plan, task: int, push: Push, random: np.ndarray) -> bool:
    """Keeps the crew's order: a task comes as early as it can, or waits and pushes those after it."""
    way, date = push.way, NEVER
    if uniform(random) < 0.3:
        date = max(
            finish(plan, plan.links[task, 1 - way], way), release(site, plan, plan.links[task, HAUL], way)
        )
    if date > begin(plan, task, way) - 1:
        date = begin(plan, task, way) + spread_out(random, 2.0, _LONGEST_SHIFT)
    dates = dates_from(site, plan, task, way, date)
    if dates[0] >= NEVER or abs(dates[0] - begin(plan, task, way)) <= EPSILON:
        return False
    set_dates(plan, task, way, dates)
    return make_room(site, plan, task, push)


@helper
def _enlarge(site: Site, plan: Plan, task: int, volume: float, push: Push, random: np.ndarray) -> bool:
    haul, previous, date = plan.links[task, HAUL], plan.links[task, 1 - push.way], begin(plan, task, push.way)
    volume += plan.numbers[task, VOLUME]
    remove(plan, task)
    date = -NEVER if previous > plan.pool and uniform(random) < 0.3 else date
    return put_after(site, plan, haul, volume, previous, date, push) != NONE


@helper
def merge(site: Site, plan: Plan, task: int, is_part: bool, push: Push, random: np.ndarray) -> bool:
    """Another task of a split haul, the next one if it is such, takes over this one or a part of it."""
    way, haul = push.way, plan.links[task, HAUL]
    following, unassigned = plan.links[task, way], plan.numbers[haul, VOLUME]
    heir = following if plan.links[following, HAUL] == haul else task_of(plan, haul, random)
    if heir == task:
        heir = plan.links[task if plan.links[task, SIBLING] != NONE else haul, SIBLING]
    following = take(site, plan, task, is_part, way, random)
    if following == NONE:
        return False
    is_adjacent = following == heir
    growth = Push(below(random, int64(2)), push.spreads, push.most)
    if not _enlarge(site, plan, heir, plan.numbers[haul, VOLUME] - unassigned, growth, random):
        return False
    if not is_adjacent and uniform(random) < 0.5:
        close_up(site, plan, following, Push(1 - way, False, push.most))
    return True


@helper
def exchange(site: Site, plan: Plan, task: int, push: Push, random: np.ndarray) -> bool:
    """A task and one of another crew, at about the same date, take each other's places."""
    way, haul, crew = push.way, plan.links[task, HAUL], plan.links[task, CREW]
    date, other_crew = begin(plan, task, way), draw_crew(site, plan, haul, crew, random)
    other = node_before(plan, other_crew, way, date)
    if other == other_crew or uniform(random) < 0.5:
        other = plan.links[other, way]
    if other_crew == crew or other == other_crew or not speed(site, plan.links[other, HAUL], crew):
        return False
    other_haul, other_date = plan.links[other, HAUL], begin(plan, other, way)
    volume, other_volume = plan.numbers[task, VOLUME], plan.numbers[other, VOLUME]
    previous, other_previous = plan.links[task, 1 - way], plan.links[other, 1 - way]
    remove(plan, task)
    remove(plan, other)
    task = put_after(site, plan, haul, volume, other_previous, other_date, push)
    other = NONE if task == NONE else put_after(site, plan, other_haul, other_volume, previous, date, push)
    if other != NONE and uniform(random) < 0.5:
        close_up(site, plan, task, push)
        close_up(site, plan, other, push)
    return other != NONE


@helper
def shed(site: Site, plan: Plan, crew: int, count: int, push: Push, random: np.ndarray) -> bool:
    """Hands the first tasks of a crew to others, and to one heir as far as it may do them."""
    way, heir = push.way, len(site.speeds) + below(random, plan.pool - len(site.speeds))
    if uniform(random) < 0.5 or count < plan.links[crew, COUNT]:
        heir = draw_crew(site, plan, plan.links[plan.links[crew, way], HAUL], crew, random)
    in_gaps = uniform(random) < 0.5 and plan.links[heir, COUNT] > 0
    for _ in range(count):
        task = plan.links[crew, way]
        haul, date, volume = plan.links[task, HAUL], begin(plan, task, way), plan.numbers[task, VOLUME]
        taker = heir if speed(site, haul, heir) and not in_gaps else draw_crew(site, plan, haul, crew, random)
        if taker == crew:
            return False
        remove(plan, task)
        if in_gaps:
            fill(site, plan, haul, taker, way, begin(plan, plan.links[taker, way], way))
            volume = min(volume, plan.numbers[haul, VOLUME])
        if volume > 0 and put_at(site, plan, haul, volume, taker, date, push) == NONE:
            return False
    return True
