"""The compiled search: removes neighbouring bins, and gives each again its best dates, amounts and routes.

Every truck repeats a cycle of routes, and a bin is served by the trucks of one cycle length. Overload is
allowed at a price, which adjusts itself.
"""

import math
from typing import NamedTuple

import numpy as np

from colgen.core.compiling import helper, inlined, lean_kernel
from colgen.core.intrinsics import is_set
from colgen.core.random_numbers import below, uniform
from colgen.problems.irp.heuristics.rota import Bins, Fleet, Rota, add_visit, copy_part, drop_visit, placing


class Scratch(NamedTuple):
    removed: np.ndarray
    touched: np.ndarray
    is_touched: np.ndarray
    visit_costs: np.ndarray  # by date and amount
    visit_routes: np.ndarray
    path_costs: np.ndarray  # by date
    path_amounts: np.ndarray
    schedule: np.ndarray  # the best so far: (route, amount) for each visit
    counters: np.ndarray
    random: np.ndarray


class Cooling(NamedTuple):
    """One stretch of a run."""

    iterations: int
    temperature: float
    tolerated: int  # overloaded routes, beyond which the price of overload rises
    adjustment: float
    most_removed: int


TOUCHED, OVERLOADED = range(2)
COST, PENALTY, BEST, LEAST_PENALTY, MOST_PENALTY = range(5)


@inlined
def _touch(scratch: Scratch, route: int) -> None:
    if not scratch.is_touched[route]:
        scratch.is_touched[route] = True
        scratch.touched[scratch.counters[TOUCHED]] = route
        scratch.counters[TOUCHED] += 1


@inlined
def _price_visits(
    bins: Bins,
    fleet: Fleet,
    rota: Rota,
    scratch: Scratch,
    member: int,
    cycle: int,
    terms: tuple[float, float],
) -> None:
    """For each date of a cycle and each amount, the cheapest route to join."""
    penalty, noise = terms
    length, trucks, rate = fleet.lengths[cycle], fleet.trucks[cycle], bins.rates[member]
    most = bins.max_amounts[member] if bins.stocks[member] >= 0 else min(bins.max_amounts[member], length)
    costs, weight = scratch.visit_costs, bins.alpha / length
    for date in range(length):
        for amount in range(1, most + 1):
            costs[date, amount] = math.inf
        first, jitter = fleet.first_routes[cycle] + date * trucks, noise * uniform(scratch.random)
        for route in range(first, first + trucks):
            extra = (
                placing(bins, rota, route, member)[0]
                if bins.driven
                else bins.joining[member, rota.centres[route]]
            )
            extra = weight * extra + jitter
            if not extra < costs[date, most] or rota.sizes[route] == rota.stops.shape[1]:
                continue
            spare = max(0.0, bins.capacity - rota.loads[route])
            for amount in range(1, most + 1):
                cost = extra + penalty * max(0.0, amount * rate - spare)
                if cost < costs[date, amount]:
                    costs[date, amount], scratch.visit_routes[date, amount] = cost, route


@inlined
def _best_schedule(bins: Bins, scratch: Scratch, member: int, length: int, least: float) -> tuple[float, int]:
    """A shortest path over visit dates. If it beats `least` it is saved; gives its cost and its visits."""
    stock, visits, costs = bins.stocks[member], 0, scratch.path_costs
    most = bins.max_amounts[member] if stock >= 0 else min(bins.max_amounts[member], length)
    fewest = length if bins.fixed_partition else 1
    for opening in range(max(stock, 0), stock + 1 if stock >= 0 else most):
        # The bin was last emptied `opening` periods before the start, and may end no fuller.
        end = length - 1 if stock >= 0 else length - 1 - opening
        for date in range(end + 1):
            first = date + 1 + opening
            cost = scratch.visit_costs[date, first] if fewest <= first <= most else math.inf
            chosen = first
            for amount in range(fewest, min(most, date) + 1):
                other = costs[date - amount] + scratch.visit_costs[date, amount]
                if other < cost:
                    cost, chosen = other, amount
            costs[date], scratch.path_amounts[date] = cost, chosen
        for last in range(max(0, length - 1 - opening), end + 1):
            if costs[last] < least:
                least, visits, date = costs[last], 0, last
                while date >= 0:
                    amount = scratch.path_amounts[date]
                    scratch.schedule[visits, 0] = scratch.visit_routes[date, amount]
                    scratch.schedule[visits, 1] = amount
                    visits, date = visits + 1, date - amount
    return least, visits


@helper
def _recreate(
    bins: Bins, fleet: Fleet, rota: Rota, scratch: Scratch, count: int, terms: tuple[float, float]
) -> bool:
    """Inserts the removed bins in turn. False if one fits nowhere."""
    for position in range(count):
        member, least, visits = scratch.removed[position], math.inf, 0
        for cycle in range(len(fleet.lengths)):
            _price_visits(bins, fleet, rota, scratch, member, cycle, terms)
            least, found = _best_schedule(bins, scratch, member, fleet.lengths[cycle], least)
            visits = found if found else visits
        if not visits:
            return False
        for visit in range(visits):
            _touch(scratch, scratch.schedule[visit, 0])
            add_visit(bins, rota, scratch.schedule[visit, 0], member, scratch.schedule[visit, 1])
    return True


@helper
def _ruin(bins: Bins, rota: Rota, scratch: Scratch, most: int) -> int:
    """Removes bins near a seed, or those of one route, and lists them in the order of their return."""
    random, removed = scratch.random, scratch.removed
    route = below(random, len(rota.sizes))
    seed, count = below(random, len(bins.rates)), 0
    wanted, skipping = 1 + below(random, most), 0.7 * uniform(random)
    overloaded = rota.loads[route] > bins.capacity
    if rota.sizes[route] and (overloaded or uniform(random) < 0.05):
        seed = rota.stops[route, below(random, rota.sizes[route])]
        if not overloaded:
            count = rota.sizes[route]
            for position in range(count):
                removed[position] = rota.stops[route, position]
    if not count:
        for member in bins.neighbours[seed]:
            if count < wanted and (count == 0 or uniform(random) >= skipping):
                removed[count] = member
                count += 1
    by_rate = uniform(random) < 0.5
    for position in range(count):
        member, place = removed[position], below(random, position + 1)
        while rota.num_visits[member]:
            _touch(scratch, rota.visits[member, rota.num_visits[member] - 1])
            drop_visit(bins, rota, member)
        removed[position], removed[place] = removed[place], member
    for position in range(count if by_rate else 0):
        while position and bins.rates[removed[position]] > bins.rates[removed[position - 1]]:
            removed[position], removed[position - 1] = removed[position - 1], removed[position]
            position -= 1
    return count


@helper
def _sum_touched(bins: Bins, fleet: Fleet, rota: Rota, scratch: Scratch) -> tuple[float, float, int]:
    cost, overload, overloaded = 0.0, 0.0, 0
    for position in range(scratch.counters[TOUCHED]):
        route = scratch.touched[position]
        cost += bins.alpha * rota.costs[route] / fleet.periods[route]
        overload += max(0.0, rota.loads[route] - bins.capacity)
        overloaded += rota.loads[route] > bins.capacity
    return cost, overload, overloaded


@lean_kernel
def anneal(
    bins: Bins,
    fleet: Fleet,
    rotas: tuple[Rota, Rota, Rota],
    scratch: Scratch,
    figures: np.ndarray,
    cooling: Cooling,
    flag: np.ndarray,
) -> bool:
    """Goes on with a run. Its first step inserts the bins of `scratch.removed`, or gives False."""
    current, trial, best = rotas
    counters = scratch.counters
    for _ in range(cooling.iterations):
        if is_set(flag):
            break
        counters[TOUCHED], penalty, empty = 0, figures[PENALTY], current.num_visits[0] == 0
        count = len(bins.rates) if empty else _ruin(bins, trial, scratch, cooling.most_removed)
        complete = _recreate(bins, fleet, trial, scratch, count, (penalty, cooling.temperature))
        if empty and not complete:
            return False
        old, new = _sum_touched(bins, fleet, current, scratch), _sum_touched(bins, fleet, trial, scratch)
        loss = new[0] - old[0] + penalty * (new[1] - old[1])
        source, target = current, trial
        if empty or (complete and loss < -cooling.temperature * math.log(1 - uniform(scratch.random))):
            figures[COST] += new[0] - old[0]
            counters[OVERLOADED] += new[2] - old[2]
            source, target = trial, current
        copy_part(source, target, scratch.touched[: counters[TOUCHED]], scratch.removed[:count])
        for position in range(counters[TOUCHED]):
            scratch.is_touched[scratch.touched[position]] = False
        if counters[OVERLOADED] == 0 and figures[COST] < figures[BEST] - 1e-12 * abs(figures[COST]):
            figures[BEST] = figures[COST]
            copy_part(current, best, fleet.routes, scratch.removed[:0])
        penalty *= cooling.adjustment if counters[OVERLOADED] > cooling.tolerated else 1 / cooling.adjustment
        figures[PENALTY] = min(max(penalty, figures[LEAST_PENALTY]), figures[MOST_PENALTY])
    return True
