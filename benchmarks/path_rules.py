"""The rules of the path-model examples, written out plainly. They share nothing with the models.

Each function takes an instance as its example reads it, and a path's stops without its ends. It gives the
path's cost, which is infinite if the path breaks a rule.
"""

import itertools
import math
from collections.abc import Sequence
from typing import Any

VEHICLE = 10_000
_TOLERANCE = 1e-7


def time_windows(instance: Any, stops: Sequence[int]) -> float:
    sites, capacity = instance
    time, cost = sites[0, 4], 0.0
    for tail, head in itertools.pairwise([0, *stops, 0]):
        length = math.floor(10 * math.dist(sites[tail, 1:3], sites[head, 1:3]) + 1e-9) / 10
        time, cost = max(time + sites[tail, 6] + length, sites[head, 4]), cost + length
        if time > sites[head, 5] + _TOLERANCE:
            return math.inf
    return cost if sites[list(stops), 3].sum() <= capacity else math.inf


def team_orienteering(instance: Any, stops: Sequence[int]) -> float:
    """The cost is minus the score."""
    points, _, longest = instance
    legs = itertools.pairwise([0, *stops, len(points) - 1])
    length = sum(math.dist(points[tail, :2], points[head, :2]) for tail, head in legs)
    return -points[list(stops), 2].sum() if length <= longest + _TOLERANCE else math.inf


def electric_vehicles(instance: Any, stops: Sequence[int]) -> float:
    sites, kinds, (battery, capacity, usage, recharge_time, speed) = instance
    time, charge, cost = sites[0, 3], battery, float(VEHICLE)
    for tail, head in itertools.pairwise([0, *stops, 0]):
        length = math.dist(sites[tail, :2], sites[head, :2])
        time = max(time + sites[tail, 5] + length / speed, sites[head, 3])
        charge, cost = charge - usage * length, cost + length
        if time > sites[head, 4] + _TOLERANCE or charge < -_TOLERANCE:
            return math.inf
        if kinds[head] == "f":
            time, charge = time + recharge_time * (battery - charge), battery
    return cost if sites[list(stops), 2].sum() <= capacity else math.inf


def pickup_and_delivery(instance: Any, stops: Sequence[int]) -> float:
    sites, capacity = instance
    requests, on_board = len(sites) // 2 - 1, set[int]()
    time, cost = sites[0, 5], float(VEHICLE)
    for tail, head in itertools.pairwise([0, *stops, len(sites) - 1]):
        length = math.dist(sites[tail, 1:3], sites[head, 1:3])
        time, cost = max(time + sites[tail, 3] + length, sites[head, 5]), cost + length
        if requests < head <= 2 * requests and head - requests not in on_board:
            return math.inf
        on_board = on_board | {head} if head <= requests else on_board - {head - requests}
        if time > sites[head, 6] + _TOLERANCE or sites[list(on_board), 4].sum() > capacity:
            return math.inf
    return math.inf if on_board else cost


def weighted_tardiness(instance: Any, stops: Sequence[int]) -> float:
    (lengths, weights, due), _ = instance
    jobs = [stop - 1 for stop in stops]
    ends = itertools.accumulate(lengths[jobs])
    return float(sum(weights[job] * max(0, end - due[job]) for job, end in zip(jobs, ends, strict=True)))


def nurse_rostering(instance: Any, stops: Sequence[int], nurse: int) -> float:
    roster, slots = instance
    name, limits, *contract = roster["STAFF"][nurse]
    most_minutes, least_minutes, longest, shortest, rest, weekends = map(int, contract)
    days, worked = int(roster["HORIZON"][0][0]), {int(slots[stop][0]): slots[stop][1] for stop in stops}
    shifts = {shift: (int(minutes), banned.split("|")) for shift, minutes, banned in roster["SHIFTS"]}
    counts = [entry.split("=") for entry in limits.split("|")]
    runs = [(works, list(run)) for works, run in itertools.groupby(range(days), worked.__contains__)]
    inner = [(works, run) for works, run in runs if run[0] > 0 and run[-1] < days - 1]
    days_off = [int(day) for own, *listed in roster["DAYS_OFF"] if own == name for day in listed]
    is_allowed = (
        len(worked) == len(stops)
        and least_minutes <= sum(shifts[shift][0] for shift in worked.values()) <= most_minutes
        and all([*worked.values()].count(shift) <= int(most) for shift, most in counts)
        and all(worked.get(day + 1, "?") not in shifts[shift][1] for day, shift in worked.items())
        and all(len(run) <= longest for works, run in runs if works)
        and all(len(run) >= (shortest if works else rest) for works, run in inner)
        and len({day // 7 for day in worked if day % 7 >= 5}) <= weekends
        and not any(day in worked for day in days_off)
    )
    cost = 0.0
    for section, is_wanted in (("SHIFT_ON_REQUESTS", True), ("SHIFT_OFF_REQUESTS", False)):
        for own, day, shift, weight in roster[section]:
            cost += int(weight) * (own == name and (worked.get(int(day)) == shift) != is_wanted)
    return cost if is_allowed else math.inf


def cover_cost(instance: Any, stops: Sequence[int]) -> float:
    """Of the shifts that all nurses work together."""
    roster, slots = instance
    cost = 0.0
    for day, shift, needed, under, over in roster["COVER"]:
        excess = list(stops).count(slots.index((day, shift))) - int(needed)
        cost += int(over) * excess if excess > 0 else -int(under) * excess
    return cost


def plan_cost(example: str, instance: Any, plan: Sequence[tuple[int, Sequence[int]]]) -> float:
    """Of a whole plan, as pairs of a subproblem and the stops of a path."""
    stops = sorted(stop for _, own in plan for stop in own)
    if example == "nurse_rostering":
        if sorted(nurse for nurse, _ in plan) != list(range(len(instance[0]["STAFF"]))):
            return math.inf
        return cover_cost(instance, stops) + sum(nurse_rostering(instance, own, nurse) for nurse, own in plan)
    if example == "team_orienteering":
        is_whole = len(set(stops)) == len(stops) and len(plan) <= instance[1]
    else:
        required = required_stops(example, instance)
        is_whole = [stop for stop in stops if stop in required] == required
        is_whole &= example != "weighted_tardiness" or len(plan) <= instance[1]
    return math.fsum(globals()[example](instance, own) for _, own in plan) if is_whole else math.inf


def required_stops(example: str, instance: Any) -> list[int]:
    if example == "electric_vehicles":
        return [stop for stop, kind in enumerate(instance[1]) if kind == "c"]
    if example == "weighted_tardiness":
        return list(range(1, instance[0].shape[1] + 1))
    return list(range(1, len(instance[0]) - (example != "time_windows")))
