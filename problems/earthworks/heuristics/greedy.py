"""The greedy: hauls in a fixed order, each into the first gaps of the first crews."""

import numpy as np

from colgen.core.compiling import helper, lean_kernel
from colgen.core.intrinsics import int64
from colgen.problems.earthworks.heuristics.placing import fill
from colgen.problems.earthworks.heuristics.plan import COUNT, NONE, VOLUME, Plan, add, finish, is_due
from colgen.problems.earthworks.heuristics.site import CREWS, NEVER, Site, usable_periods
from colgen.problems.earthworks.heuristics.state import State, commit, empty_state, evaluate, keep_best
from colgen.problems.earthworks.instance import Instance
from colgen.problems.linear_sites.precedences import topological_order

ORDERS = ("layers", "deadline")


def haul_order(instance: Instance, rule: str) -> np.ndarray:
    """Among the hauls whose predecessors are placed, the thesis' falling keys or the earliest deadline."""
    keys: list[tuple[float, ...]] = []
    for haul, periods in zip(instance.hauls, usable_periods(instance), strict=True):
        length = 0 if haul.destination is None else abs(haul.destination - haul.source)
        layers = -haul.source_rank, -haul.destination_rank, -length, -periods[0, 0], -haul.volume
        keys.append(layers if rule == "layers" else (periods[-1, 1], periods[0, 0], haul.source))
    return np.array(topological_order(len(keys), instance.arcs, keys), np.int64)


@helper
def _next_crew(site: Site, plan: Plan, haul: int, favoured: np.ndarray, tried: np.ndarray) -> int:
    """Those in use or favoured first, then the one that is free first, then that with most tasks."""
    chosen, least = int64(NONE), (2.0, 0.0, 0.0)
    for entry in range(site.starts[CREWS, haul], site.starts[CREWS, haul + 1]):
        crew = site.members[entry]
        count, own = plan.links[crew, COUNT], crew - len(site.speeds)
        key = (
            0.0 if count or favoured[own] else 1.0,
            finish(plan, plan.links[crew, 1], int64(0)),
            -1.0 * count,
        )
        if tried[own] != haul and key < least:
            chosen, least = crew, key
    return chosen


@lean_kernel
def _build(
    state: State, lines: np.ndarray, order: np.ndarray, favoured: np.ndarray, tried: np.ndarray, skips: bool
) -> None:
    site, plan, forward = state.site, state.plan, int64(0)
    for line in range(len(lines)):
        last = plan.links[len(site.speeds) + int(lines[line, 1]), 1]
        add(plan, int(lines[line, 0]), lines[line, 4], last, forward, (lines[line, 2], lines[line, 3]))
    for haul in order:
        while plan.numbers[haul, VOLUME] > 0 and (skips or is_due(site, plan, haul)):
            crew = _next_crew(site, plan, haul, favoured, tried)
            if crew == NONE:
                break
            tried[crew - len(site.speeds)] = haul
            fill(site, plan, haul, crew, forward, -NEVER)
    evaluate(state, state.totals[0])
    commit(state)
    keep_best(state)


def greedy_state(
    instance: Instance, rule: str, shortest_task: float, favoured: np.ndarray | None = None
) -> State:
    """Volume may be left unassigned. `favoured` marks the crews to count as in use from the start."""
    state, crews = empty_state(instance, shortest_task), len(instance.crews)
    marks = np.zeros(crews, bool) if favoured is None else favoured
    _build(state, np.zeros((0, 5)), haul_order(instance, rule), marks, np.full(crews, NONE), rule == "layers")
    return state


def state_of(instance: Instance, lines: np.ndarray, shortest_task: float) -> State:
    state, crews = empty_state(instance, shortest_task, len(lines)), len(instance.crews)
    _build(
        state,
        np.ascontiguousarray(lines),
        np.zeros(0, np.int64),
        np.zeros(crews, bool),
        np.full(crews, NONE),
        False,
    )
    return state
