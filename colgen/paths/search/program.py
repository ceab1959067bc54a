"""The search's kernels: the loop of annealing with its moves, and the descent."""

import math

from colgen.core.compiling import apart, inlined, lean_kernel
from colgen.paths.loop import Moves, annealing_loop
from colgen.paths.route_pool import RoutePool, record_route
from colgen.paths.search.descent import MAX_PASSES, improve
from colgen.paths.search.inserting import recreate
from colgen.paths.search.layout import NONE, Search
from colgen.paths.search.removing import ruin
from colgen.paths.search.routes import (
    claim_elements,
    install,
    keep,
    kind_of,
    lay_out_pattern,
    save,
    size_of,
    undo,
)
from colgen.paths.search.rows import adjust_prices, evaluate

_PRICING_PERIOD = 16
_POOL_MARGIN = (
    0.03  # plans that are dearer than the best by this share of their steps give routes to the pool
)


@apart
def _value(search: Search, iteration: int) -> float:
    tally = search.tally[0]
    tally["iteration"] += 1
    tally["seed"] = NONE
    if iteration % _PRICING_PERIOD == 0:
        adjust_prices(search)
        tally["value"] = evaluate(search)
    return tally["value"]


@apart
def _note_best(search: Search) -> None:
    tally = search.tally[0]
    if tally["trial_cost"] < tally["best_cost"]:
        tally["best_cost"] = tally["trial_cost"]
        for route in range(len(search.kinds), tally["end"]):
            save(search, search.best, route)


@inlined
def _note(search: Search, pool: RoutePool, value: float, is_accepted: bool) -> None:
    tally = search.tally[0]
    cost, best = tally["trial_cost"], tally["best_cost"]
    is_good = cost < math.inf and cost <= best + _POOL_MARGIN * tally["mean_step"] * len(search.elements)
    for route in range(len(search.kinds), tally["end"] if is_good else 0):
        size, first_stop = size_of(search, route), kind_of(search, route).first_stop
        if size and (cost < best or search.routes[route]["touched"]):
            for index in range(size + 1):
                search.numbers[index] = first_stop + search.stops[route, index + 1]["arc"]
            record_route(pool, search.numbers[: size + 1], search.routes[route]["true_cost"], cost)
    _note_best(search)


@lean_kernel
def load_best(search: Search, passes: int) -> None:
    """Makes `best` the current plan, as far as it is feasible, and descends from it for so many passes."""
    best, tally = search.best, search.tally[0]
    for route in range(len(search.routes)):
        size = best.routes[route]["size"]
        if route < len(search.kinds):
            lay_out_pattern(search, route)
        elif size or size_of(search, route):
            for index in range(size + 1):
                search.draft[index] = best.links[route, index]
            install(search, route, best.routes[route]["kind"], search.draft, size)
    for route in range(len(search.kinds), tally["end"]):
        claim_elements(search, route)
    evaluate(search)
    keep(search)
    for _ in range(min(passes, MAX_PASSES)):
        if not improve(search):
            break
    evaluate(search)
    _note_best(search)


anneal = annealing_loop(Moves(_value, ruin, recreate, _note, keep, undo))
