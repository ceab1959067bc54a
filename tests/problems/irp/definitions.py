"""Routes and plans from the definitions, without an LP, so that they hold for any numbers.

An instance is given as the keywords of `irp.Instance`, with an array for each.
"""

import collections
import functools
import itertools
import math

from colgen.problems import irp


def route_periods(data):
    return data["periods"] if data["scenario"] == "periodic" else (data["horizon"],)


def _star_cost(data, stops):
    times, hub = (data["travel_times"] + data["travel_times"].T) / 2, stops[0] + 2
    terms = [times[0, hub], times[hub, 1], *data["service_times"][list(stops)]]
    if math.inf in terms:
        return math.inf
    terms += [times[own + 2, hub] + min(times[:2, own + 2] - times[:2, hub]) for own in stops[1:]]
    return math.fsum(terms)


def _driven_cost(data, stops):
    clock, cost, place = 0.0, 0.0, 0
    for own in stops:
        leg, service = data["travel_times"][place, own + 2], data["service_times"][own]
        clock = max(clock + leg, data["ready"][own])
        if clock > data["due"][own]:
            return math.inf
        clock, cost, place = clock + service, cost + leg + service, own + 2
    leg = data["travel_times"][place, 1]
    return cost + leg if clock + leg <= data["max_duration"] else math.inf


def route_cost(data, stops):
    """A star's centre comes first."""
    return float((_star_cost if data["route_cost"] == "star" else _driven_cost)(data, stops))


def _amounts(data, own, period, start):
    amounts = [period] if data["fixed_partition"] else range(1, period + 1)
    if data["scenario"] == "known-start":
        amounts = [*range(1, start), start + int(data["initial_stocks"][own])]
    return [amount for amount in amounts if amount <= data["max_gaps"][own]]


def _fillings(data, cycle, trip):
    """The pairs of a bin and a date whose filling the trip takes, as bit numbers."""
    wraps = data["scenario"] != "known-start"
    return [
        own * cycle + (date - back) % cycle
        for own, amount in zip(trip.stops, trip.amounts, strict=True)
        for date in range(trip.start - 1, cycle, trip.period)
        for back in range(amount)
        if wraps or back <= date
    ]


def _leftovers(data, cycle, own):
    """The fillings that a bin may keep at the end, as masks."""
    most = min(int(data["initial_stocks"][own]), cycle - 1) if data["scenario"] == "known-start" else 0
    return [((1 << left) - 1) << ((own + 1) * cycle - left) for left in range(1, most + 1)]


def _trips(data):
    size = len(data["fill_rates"])

    @functools.cache
    def cheapest(bins):
        return min((route_cost(data, order), order) for order in itertools.permutations(bins))

    for period in route_periods(data):
        for start in range(1, period + 1):
            for amounts in itertools.product(*([0, *_amounts(data, b, period, start)] for b in range(size))):
                if any(amounts) and data["fill_rates"] @ amounts <= data["capacity"]:
                    cost, stops = cheapest(tuple(own for own in range(size) if amounts[own]))
                    if cost < math.inf:
                        trip = irp.Trip(period, start, stops, tuple(amounts[own] for own in stops))
                        yield data["alpha"] * cost / period, trip


def best_two(data):
    """The two least objectives, each with its trips. Every filling is taken exactly once."""
    size, cycle = len(data["fill_rates"]), math.lcm(*route_periods(data))
    by_first = collections.defaultdict(list)
    for cost, trip in _trips(data):
        mask = sum(1 << bit for bit in _fillings(data, cycle, trip))
        runs = [date % trip.period == trip.start - 1 for date in range(cycle)]
        by_first[mask & -mask].append((mask, runs, cost, (trip,)))
    for mask in (mask for own in range(size) for mask in _leftovers(data, cycle, own)):
        by_first[mask & -mask].append((mask, [0] * cycle, 0.0, ()))

    @functools.cache
    def rest(left, trucks):
        if not left:
            return [(max(trucks), ())]
        ways = {}
        for mask, runs, cost, trips in by_first[left & -left]:
            if mask & left == mask:
                more = tuple(map(sum, zip(trucks, runs, strict=True)))
                ways |= {cost + value: trips + others for value, others in rest(left ^ mask, more)}
        return sorted(ways.items())[:2]

    return rest((1 << size * cycle) - 1, (0,) * cycle)


def plan_from(data, trips):
    """Bins have the default ids, from 1."""
    routes = []
    for period, start, stops, amounts in trips:
        ids = [own + 1 for own in stops]
        routes.append(irp.Route(period, start, dict(zip(ids, amounts, strict=True)), ids[0], ids))
    return irp.Plan(routes)


def value_of(data, plan):
    """None if the plan breaks a rule."""
    size, cycle = len(data["fill_rates"]), math.lcm(*route_periods(data))
    taken, trucks, costs = [], collections.Counter(), []
    for route in plan.routes:
        ids = route.stops
        if data["route_cost"] == "star":
            ids = [route.centre, *(own for own in route.pickups if own != route.centre)]
        stops, amounts = [own - 1 for own in ids], [route.pickups[own] for own in ids]
        pickups = zip(stops, amounts, strict=True)
        if route.period not in route_periods(data) or data["fill_rates"][stops] @ amounts > data["capacity"]:
            return None
        if any(amount not in _amounts(data, own, route.period, route.start) for own, amount in pickups):
            return None
        taken += _fillings(data, cycle, irp.Trip(route.period, route.start, stops, amounts))
        trucks.update(range(route.start, cycle + 1, route.period))
        costs.append(route_cost(data, stops) / route.period)
    left = (1 << size * cycle) - 1 - sum(1 << bit for bit in set(taken))
    for own in range(size):
        kept = left & ((1 << cycle) - 1) << own * cycle
        if kept not in (0, *_leftovers(data, cycle, own)):
            return None
    if len(set(taken)) < len(taken) or math.inf in costs:
        return None
    return max(trucks.values()) + data["alpha"] * math.fsum(costs)
