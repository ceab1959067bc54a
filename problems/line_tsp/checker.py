"""Checks a route from the definitions. It shares no logic with the search."""

import itertools
import math
from collections import Counter

from colgen.core.verdict import Verdict, differs
from colgen.problems.line_tsp.instance import Instance
from colgen.problems.line_tsp.solution import Route


def check(instance: Instance, route: Route) -> Verdict:
    """The cost is the length from the start to the last stop."""
    points, stops = {str(point.id): point for point in instance.points}, [str(own) for own in route.stops]
    visits = Counter(stops)
    faults = [f"There is no point {own}." for own in visits if own not in points]
    faults += [f"Point {own} is served {visits[own]} times, not once." for own in points if visits[own] != 1]
    if faults:
        return Verdict(faults, None)
    rank = {own: index for index, own in enumerate(stops)}
    for own, point in points.items():
        late = (other for other in point.after if rank[str(other)] > rank[own])
        faults += [f"Point {own} is served before {other}, which must precede it." for other in late]
    path = [instance.start, *(points[own].position for own in stops)]
    length = math.fsum(abs(second - first) for first, second in itertools.pairwise(path))
    if differs(route.length, length):
        faults.append(f"The route states a length of {route.length:.12g}, but it is {length:.12g}.")
    return Verdict(faults, length if length.is_integer() else float(f"{length:.15g}"))
