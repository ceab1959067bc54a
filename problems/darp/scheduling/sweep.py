"""The linear scheduler of Firat and Woeginger, with safety margins, and the score that rests on it."""

import math
from typing import NamedTuple

import numpy as np

from colgen.core.compiling import helper, inlined, lean_kernel
from colgen.core.intrinsics import NO, YES

SAFEST = 3.2905267314919255  # the margin of a score of 0.9995, in standard deviations
_BISECTIONS = 14
_CANCELLATION = 2.0**-51  # the error of a difference of two sums, as a share of them


class Guard(NamedTuple):
    """How limits are read."""

    tolerance: float = 0.0  # 0 decides on limits that are `widened`; infinity just gives the times
    openings: float = 0.0  # 1 if a margin also applies to the opening of a window


@inlined
def _sweep(stops: np.ndarray, size: int, guard: Guard, margin: float, backward: bool) -> bool:
    """The time waited so far never falls along a route. Positions that share a value form a block."""
    sign, top, opening = -1.0 if backward else 1.0, -1, guard.openings * margin
    for step in range(size):
        position = step if backward else size - 1 - step
        stop = stops[position]
        first = stop["opens"] + opening * stop["deviation"] - stop["reach"]
        last = stop["closes"] - margin * stop["deviation"] - stop["reach"]
        wait, other = -last if backward else first, np.int64(stop["partner"])
        if sign * (other - position) > 0:
            slack = (
                stop["limit"] - margin * stop["ride_deviation"] - abs(stops[other]["reach"] - stop["reach"])
            )
            if slack < -guard.tolerance - _CANCELLATION * stop["reach"]:
                return False
            while stops[other]["block"] != other:
                stops[other]["block"] = stops[stops[other]["block"]]["block"]
                other = np.int64(stops[other]["block"])
            wait = max(wait, stops[other]["wait"] - max(slack, 0.0))
        while top >= 0 and stops[top]["wait"] <= wait:
            stops[top]["block"] = position
            top = stops[top]["below"]
        stop["wait"], stop["block"], stop["below"] = wait, position, top
        top = position
    wait = -math.inf
    for step in range(size):
        stop = stops[size - 1 - step if backward else step]
        wait = max(wait, stop["wait"])
        if backward:
            stop["latest"] = stop["reach"] - wait
            excess = stop["opens"] + opening * stop["deviation"] - stop["latest"]
        else:
            stop["earliest"] = stop["reach"] + wait
            excess = stop["earliest"] + margin * stop["deviation"] - stop["closes"]
        if excess > guard.tolerance:
            return False
    return True


@lean_kernel
def set_earliest(stops: np.ndarray, size: int, guard: Guard, margin: float) -> bool:
    """Fills in `earliest`, keeping `margin` standard deviations from each limit. False if it cannot."""
    return _sweep(stops, size, guard, margin, NO)


@helper
def set_latest(stops: np.ndarray, size: int, guard: Guard, margin: float) -> bool:
    return _sweep(stops, size, guard, margin, YES)


@lean_kernel
def widest_margin(stops: np.ndarray, size: int, guard: Guard) -> float:
    """The largest margin up to `SAFEST` that leaves a schedule; minus infinity if there is none."""
    if set_earliest(stops, size, guard, np.float64(SAFEST)):
        return SAFEST
    low, high = np.float64(0), SAFEST
    if not set_earliest(stops, size, guard, low):
        return -math.inf
    for _ in range(_BISECTIONS):
        middle = (low + high) / 2
        low, high = (middle, high) if set_earliest(stops, size, guard, middle) else (low, middle)
    return low


@lean_kernel
def score_of(margin: float) -> float:
    """The score rho of a route whose widest margin this is. The safest routes count as certain."""
    return 1.0 if margin >= SAFEST else 0.5 * math.erfc(-margin / math.sqrt(2))
