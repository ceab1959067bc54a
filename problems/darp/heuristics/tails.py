"""Swaps the ends of two routes."""

from colgen.core.compiling import helper, inlined
from colgen.core.intrinsics import int64
from colgen.core.random_numbers import below
from colgen.problems.darp.heuristics.plan import Network, Search, drop_absent, refresh


@inlined
def other_route(search: Search, route: int) -> int:
    """A random one; the same if there is no other."""
    fleet = len(search.trial.routes)
    return (route + 1 + below(search.random, fleet - 1)) % fleet


@helper
def swap_tails(network: Network, search: Search, routes: tuple[int, int], cuts: tuple[int, int]) -> int:
    """Cuts the current plan's routes after those positions, and crosses them over in the trial.

    The requests that straddle a cut go to `search.pending`. Gives their number, or -1 if a route fails.
    """
    old, new, count = search.current, search.trial, 0
    for side in range(2):
        own, other, size = routes[side], routes[1 - side], cuts[side] + 1
        for stop in old.stops[own][1:size]:
            if stop["partner"] > cuts[side]:
                search.pending[count], new.route_of[stop["node"]] = stop["node"], -1
                count += 1
        for index in range(cuts[1 - side] + 1, old.routes[other]["size"]):
            new.stops[own, size]["node"] = old.stops[other, index]["node"]
            size += 1
        new.routes[own]["size"] = size
    for route in routes:
        drop_absent(new, route)
    return count if refresh(network, new, routes[0]) and refresh(network, new, routes[1]) else -1


@helper
def cut_beside(network: Network, search: Search, route: int, cut: int, other: int) -> int:
    """A random cut of the other route whose times fit the windows around the first cut, or -1."""
    plan, sites, chosen, seen = search.current, network.sites, int64(-1), int64(0)
    before, after = plan.stops[route, cut], plan.stops[route, cut + 1]
    for index in range(plan.routes[other]["size"] - 1):
        here, there = plan.stops[other, index], plan.stops[other, index + 1]
        if (
            here["earliest"] <= sites[after["node"]]["last"]
            and there["latest"] >= sites[before["node"]]["first"]
        ):
            seen += 1
            chosen = index if below(search.random, seen) == 0 else chosen
    return chosen
