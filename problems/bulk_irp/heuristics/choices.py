"""The random choices that moves make."""

from typing import Any

import numpy as np

from colgen.core.compiling import helper, inlined
from colgen.core.random_numbers import uniform
from colgen.problems.bulk_irp.heuristics.scheduling import free_period
from colgen.problems.bulk_irp.heuristics.tables import NEAR_CUSTOMERS, NEAR_PLANTS, NEVER, Tables, tank_head


@helper
def draw(random: np.ndarray, count: int) -> int:
    return int(uniform(random) * count)


@helper
def chance(random: np.ndarray, share: float) -> bool:
    return uniform(random) < share


@helper
def jitter(random: np.ndarray) -> int:
    """From minutes to days, either way."""
    return int((uniform(random) - 0.5) * 60 * 2 ** (8 * uniform(random)))


@helper
def near_plant(near: np.ndarray, random: np.ndarray, site: int) -> int:
    return near[site, int(uniform(random) ** 2 * NEAR_PLANTS)]


@helper
def near_customer(near: np.ndarray, random: np.ndarray, site: int) -> int:
    return near[site, NEAR_PLANTS + int(uniform(random) ** 2 * NEAR_CUSTOMERS)]


@helper
def target_at(targets: Any, random: np.ndarray, site: int, minute: int) -> int:
    """The site itself, or its order that is next at that minute."""
    own = targets[site]
    if own.first_order == own.last_order or (own.first_window < own.last_window and uniform(random) < 0.5):
        return site
    order = own.first_order
    while order < own.last_order - 1 and targets[order].latest < minute:
        order += 1
    return order


@helper
def demand(t: Tables, random: np.ndarray) -> tuple[int, int]:
    """A target and a minute: an unmet order, a customer before a stock-out, or any customer at any time."""
    rules, faulty = t.rules[0], t.control[0].faulty
    if faulty and uniform(random) < 0.6:
        index = t.faulty[draw(random, faulty)]
        tank, lead = t.tanks[index], uniform(random) ** 2 * t.tanks[index].autonomy
        if tank.runs_out < NEVER and uniform(random) < 0.3:
            return index, int(tank.runs_out - min(lead, tank.runs_out))
        target, minute = tank.due_target, int(tank.due - min(lead, tank.due))
    else:
        site = rules.first_customer + draw(random, rules.places - rules.first_customer)
        minute = draw(random, rules.steps * rules.step)
        target = target_at(t.targets, random, site, minute)
    if target >= rules.places:
        order = t.targets[target]
        minute = order.earliest + draw(random, order.latest - order.earliest + 1)
    return target, minute


@helper
def shift_near(t: Tables, random: np.ndarray, site: int, minute: int, other: int) -> int:
    """A shift other than `other` at about that minute, often one that passes near the site. Or 0."""
    best, least, by_place = 0, NEVER, uniform(random) < 0.7
    for _ in range(1 + draw(random, 3 if by_place else 24)):
        if by_place:
            tank = t.targets[target_at(t.targets, random, near_customer(t.near, random, site), minute)].tank
            node = t.arcs[tank_head(tank)].next
            while node:
                row, away = t.visits[node >> 2].shift, abs(t.arcs[node].time - minute)
                if away < least and row != other:
                    best, least = row, away
                node = t.arcs[node].next
        else:
            row = t.rows[draw(random, t.control[0].shifts)]
            away = max(t.shifts[row].start - minute, minute - t.shifts[row].end)
            if away < least and row != other:
                best, least = row, away
    return best


@inlined
def site_at(t: Tables, row: int, position: int) -> int:
    """The base, beyond either end."""
    if 0 <= position < t.shifts[row].length:
        return t.targets[t.stops[row, position].target].site
    return t.resources[t.shifts[row].driver].home


@helper
def position_for(t: Tables, random: np.ndarray, row: int, first: int, last: int) -> int:
    """Where to put a block from site `first` to site `last`: mostly where the detour is about the least."""
    if uniform(random) < 0.25:
        return draw(random, t.shifts[row].length + 1)
    best, least, before = 0, 1e18, t.resources[t.shifts[row].driver].home
    for position in range(t.shifts[row].length + 1):
        after = site_at(t, row, position)
        detour = t.distances[before, first] + t.distances[last, after] - t.distances[before, after]
        detour = (abs(detour) + 1e-3) * (1 + uniform(random))
        if detour < least:
            best, least = position, detour
        before = after
    return best


@helper
def block_length(shift: Any, stops: Any, targets: Any, random: np.ndarray, at: int) -> int:
    """One stop, a few, the rest of a trip with or without its loading, or the rest of the shift."""
    kind, left, length = uniform(random), shift.length - at, 1
    if kind < 0.7:
        return min(left, 1 if kind < 0.5 else 2 if kind < 0.63 else 3)
    while length < left and (kind > 0.9 or not targets[stops[at + length].target].loads):
        length += 1
    return min(left, length + (kind < 0.8))


@helper
def choose_resources(t: Tables, random: np.ndarray, row: int, site: int) -> bool:
    """A driver, a tractor and a trailer that may serve the site, and if possible are free at the pivot."""
    draft, found, kept = t.shifts[row], False, uniform(random) < 0.5 and t.shifts[row].former != 0
    for _ in range(5):
        number = draw(random, t.rules[0].drivers)
        for _ in range(0 if t.rules[0].first_plant == 1 else 2 * t.rules[0].first_plant):
            rival = draw(random, t.rules[0].drivers)
            if t.distances[t.resources[rival].home, site] < t.distances[t.resources[number].home, site]:
                number = rival
        tractor = _partner(t.resources[number], t.partners, random, draft.tractor if kept else -1)
        if tractor < 0:
            continue
        trailer = _partner(t.resources[tractor], t.partners, random, draft.trailer if kept else -1)
        if trailer >= 0 and t.allowed[site, trailer] and t.allowed[site, tractor] and t.allowed[site, number]:
            draft.driver, draft.tractor, draft.trailer, found = number, tractor, trailer, True
            opens, closes = free_period(t, row)
            if opens <= draft.pivot <= closes:
                break
    return found


@helper
def _partner(resource: Any, partners: np.ndarray, random: np.ndarray, preferred: int) -> int:
    for index in range(resource.first_partner, resource.last_partner if preferred >= 0 else 0):
        if partners[index] == preferred:
            return preferred
    count = resource.last_partner - resource.first_partner
    return partners[resource.first_partner + draw(random, count)] if count else -1
