"""Dates a shift from its start, in linear time: services as early, and rests as late, as the rules allow."""

from typing import Any

import numpy as np

from colgen.core.compiling import helper, inlined, lean_kernel
from colgen.core.intrinsics import int64
from colgen.problems.bulk_irp.heuristics.tables import NEVER, Tables


@inlined
def window_from(windows: np.ndarray, first: int, last: int, minute: int) -> int:
    """The first of these windows that does not close before that minute; `last` if there is none."""
    count = last - first
    while count > 1:  # without a branch on the data, which would be mispredicted half of the time
        half = count >> 1
        first, count = first + half * (windows[np.uint64(first + half - 1), 1] < minute), count - half
    return first + (count > 0 and windows[np.uint64(first), 1] < minute)


@helper
def _opening(windows: np.ndarray, target: Any, minute: int) -> tuple[int, int]:
    """The first minute from then on at which a service may begin, and the last of the same window."""
    window = window_from(windows, target.first_window, target.last_window, minute)
    if window == target.last_window:
        return NEVER, NEVER
    return max(minute, windows[window, 0]), windows[window, 1]


@inlined
def date(t: Tables, row: int) -> bool:
    """Sets the arrivals, end and rests. `postpone` is how much waiting a later start would save."""
    shift = t.shifts[row]
    driver, tractor = t.resources[shift.driver], t.resources[shift.tractor]
    shift.rests = shift.postpone = 0
    if t.rules[0].challenge:
        feasible = _date_with_layover(shift, t.stops[row], driver, t.targets, t.windows, t.times[0], t.rests)
    else:
        times = t.times[tractor.speed]
        feasible = _date_with_rests(
            shift, t.stops[row], driver, t.targets, t.windows, times, t.rests, t.rules[0]
        )
    return feasible and shift.end > shift.start


@inlined
def price(t: Tables, row: int) -> None:
    """Sets the cost of the shift that was dated last."""
    shift = t.shifts[row]
    driver, tractor = t.resources[shift.driver], t.resources[shift.tractor]
    paid, place, length, fees = shift.end - shift.start, driver.home, 0.0, driver.rest_cost * shift.rests
    for rest in range(shift.rests):
        paid -= t.rests[rest, 1] - t.rests[rest, 0]
    for position in range(shift.length):
        target = t.targets[t.stops[row, position].target]
        length += t.distances[place, target.site]
        fees += driver.loading_cost if target.loads else driver.delivery_cost
        place = target.site
    length += t.distances[place, driver.home]
    shift.cost = tractor.distance_cost * length + driver.time_cost * paid + fees


@inlined
def least_span(t: Tables, row: int) -> int:
    """No dates make the shift shorter. NEVER if one of its sites does not allow its resources."""
    shift, rules = t.shifts[row], t.rules[0]
    driver, speed = t.resources[shift.driver], t.resources[shift.tractor].speed
    place, driving, serving, allowed = driver.home, 0, 0, True
    for position in range(shift.length):
        target = t.targets[t.stops[row, position].target]
        site, admits = target.site, t.allowed[target.site]
        allowed &= admits[shift.trailer] & admits[shift.driver] & admits[shift.tractor]
        driving, serving, place = driving + t.times[speed, place, site], serving + target.service, site
    driving += t.times[speed, place, driver.home]
    checks = rules.pre + rules.post
    span = driving + serving + checks
    if not rules.challenge:
        stint = max(1, driver.max_work - checks)
        rests = max((driving - 1) // max(1, driver.max_drive), (driving + serving - 1) // stint, 0)
        span += rests * (driver.min_rest + checks)
        allowed &= span <= driver.max_span
    return span if allowed else NEVER


@helper
def _date_with_rests(
    shift: Any,
    stops: Any,
    driver: Any,
    targets: Any,
    windows: np.ndarray,
    times: np.ndarray,
    rests: np.ndarray,
    rules: Any,
) -> bool:
    pre, post, work = rules.pre, rules.post, driver.max_work - rules.post
    now, since, driven, place, waited, slack = shift.start + pre, shift.start, 0, driver.home, 0, NEVER
    for position in range(shift.length + 1):
        site = driver.home if position == shift.length else targets[stops[position].target].site
        left, rests_before = int64(times[place, site]), shift.rests
        while left > 0:
            can = max(0, min(driver.max_drive - driven, since + work - now))
            if can >= left:
                break
            now, left = now + can + post, left - can
            if now - since < driver.min_work or shift.rests >= len(rests) - 1:
                return False
            rests[shift.rests, 0] = now
            rests[shift.rests, 1] = since = now + driver.min_rest
            shift.rests, now, driven = shift.rests + 1, since + pre, 0
        now, driven, place = now + left, driven + left, site
        if position == shift.length:
            break
        target = targets[stops[position].target]
        opens, closes = _opening(windows, target, now)
        if opens == NEVER:
            return False
        waited += opens - now
        if shift.rests > rests_before:
            rests[shift.rests - 1, 1] = since = since + opens - now
            now = opens
        if opens + target.service > since + work or opens - now >= max(1, post + driver.min_rest + pre):
            opens, closes = _opening(windows, target, now + post + driver.min_rest + pre)
            too_long = pre + target.service > work or shift.rests >= len(rests)
            if opens == NEVER or too_long or now + post - since < driver.min_work:
                return False
            rests[shift.rests, 0] = now + post
            rests[shift.rests, 1] = since = opens - pre
            shift.rests, driven = shift.rests + 1, 0
        slack = min(slack, waited + closes - opens)
        shift.postpone = min(waited, slack)
        stops[position].arrival, now = opens, opens + target.service
    shift.end = now + post
    return shift.end - shift.start <= driver.max_span


@helper
def _date_with_layover(
    shift: Any,
    stops: Any,
    driver: Any,
    targets: Any,
    windows: np.ndarray,
    times: np.ndarray,
    rests: np.ndarray,
) -> bool:
    now, driven, place, waited, slack = shift.start, 0, driver.home, 0, NEVER
    layover, may_rest = driver.layover, False
    for position in range(shift.length):
        target = targets[stops[position].target]
        leg = times[place, target.site]
        ready = now + leg + (layover if driven + leg > driver.max_drive else 0)
        opens, closes = _opening(windows, target, ready)
        if opens == NEVER:
            return False
        if driven + leg > driver.max_drive or 0 < layover <= opens - now - leg:
            rests[0, 0] = now + max(0, min(leg, driver.max_drive - driven))
            shift.rests, driven = shift.rests + 1, max(0, driven + leg - driver.max_drive)
        else:
            driven += leg
        waited += opens - ready
        slack = min(slack, waited + closes - opens)
        stops[position].arrival, now, place = opens, opens + target.service, target.site
        may_rest = may_rest or target.layover != 0
    shift.postpone, shift.end = min(waited, slack), now + times[place, driver.home]
    if driven + times[place, driver.home] > driver.max_drive:
        rests[0, 0] = now + max(0, driver.max_drive - driven)
        shift.rests, shift.end = shift.rests + 1, shift.end + layover
    rests[0, 1] = rests[0, 0] + layover
    return shift.rests == 0 or (shift.rests == 1 and may_rest and layover > 0)


@inlined
def latest_start(t: Tables, row: int) -> int:
    """Dates backwards from the anchor, without rests: the last start that is there by `aim`."""
    shift = t.shifts[row]
    home, speed = t.resources[shift.driver].home, t.resources[shift.tractor].speed
    minute, place = shift.aim - t.rules[0].post, home
    for position in range(min(shift.anchor, shift.length - 1), -1, -1):
        target = t.targets[t.stops[row, position].target]
        minute -= t.times[speed, target.site, place] + target.service
        minute, place = shift.aim if position == shift.anchor else minute, target.site
        window = window_from(t.windows, target.first_window, target.last_window, minute)
        if window > target.first_window and (window == target.last_window or t.windows[window, 0] > minute):
            minute = t.windows[window - 1, 1]
    return minute - t.times[speed, home, place] - t.rules[0].pre


@lean_kernel
def date_row(t: Tables, row: int) -> bool:
    feasible = date(t, row)
    price(t, row)
    return feasible
