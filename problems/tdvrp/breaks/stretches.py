"""Local search between breaks. Minutes saved go to the next break, so that all later times stay."""

from __future__ import annotations

import itertools

import numpy as np

from colgen.problems.tdvrp.breaks.timing import Timer, Timing
from colgen.problems.tdvrp.heuristics.reordering import Stretch, reorder
from colgen.problems.tdvrp.roads import earliest
from colgen.problems.tdvrp.travel import ready_times


def improved_between_breaks(timer: Timer, timing: Timing, stretch: Stretch) -> Timing:
    """A timing of the same customers that drives no more and lasts no longer."""
    walk, travel = timer.walk(timing), timer.travel
    ready, last = ready_times(timer.instance, walk), len(walk.path) - 1
    pauses = [place for place in range(1, last) if walk.departures[place] > ready[place]]
    driving = sum(walk.arrivals) - sum(walk.departures)
    stops, times, duration = list(timing.stops), list(timing.ready), timing.duration
    for begin, end in itertools.pairwise([0, *pauses, last]):
        own = [index for index, place in enumerate(walk.serves_at) if begin < place <= end]
        if len(own) < 2:
            continue
        span, origin = slice(own[0], own[-1] + 1), walk.path[begin]
        earliest(travel.roads, travel.search, origin, float(walk.departures[begin]), -1)
        order = np.array(stops[span], np.int64)
        # A break ends with a departure, so the customer at its node cannot come first.
        stretch.entry[order] = np.where(order == origin, np.inf, travel.search.arrival[order])
        saved = int(ready[end] - reorder(travel.legs, stretch, order, walk.path[end]))
        if saved > 0:
            stops[span], times[span] = (
                order.tolist(),
                (stretch.ready[: len(order)] - walk.start).astype(int).tolist(),
            )
            driving, duration = driving - saved, duration - saved * (end == last)
    return Timing(int(driving), duration, timing.start, tuple(stops), tuple(times))
