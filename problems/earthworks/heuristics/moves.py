"""The moves by name, and the compiled loop that draws them."""

import math

import numpy as np

from colgen.core.compiling import helper, inlined
from colgen.core.intrinsics import NO, int64
from colgen.core.random_numbers import below, uniform
from colgen.heuristics.move_search import compile_loop
from colgen.problems.earthworks.heuristics.drawing import (
    draw_crew,
    draw_open_haul,
    draw_task,
    near_a_gap,
    task_of,
)
from colgen.problems.earthworks.heuristics.placing import Push
from colgen.problems.earthworks.heuristics.plan import COUNT, CREW, HAUL, NONE, begin, remove
from colgen.problems.earthworks.heuristics.sequences import reorder
from colgen.problems.earthworks.heuristics.state import (
    MOST_PUSHES,
    OPEN_HAULS,
    State,
    commit,
    evaluate,
    keep_best,
    roll_back,
)
from colgen.problems.earthworks.heuristics.transfers import (
    eject,
    exchange,
    hand_out,
    insert,
    merge,
    relocate,
    shed,
    shift,
)

MOVES = (
    *("swap", "mirror", "rotate", "sweep"),  # in the order of `sequences`
    *(
        "retime",
        "retime part",
        "push",
        "push part",
        "transfer",
        "transfer part",
        "push across",
        "push part across",
    ),
    *(
        "insert",
        "push-insert",
        "eject",
        "delete",
        "shift",
        "merge",
        "merge part",
        "exchange",
        "shed",
        "empty crew",
    ),
)
_RELOCATIONS, _ACROSS = MOVES.index("retime"), MOVES.index("transfer")
_INSERT, _PUSH_INSERT, _EJECT, _DELETE, _SHIFT, _MERGE, _MERGE_PART, _EXCHANGE, _SHED, _EMPTY = range(
    MOVES.index("insert"), len(MOVES)
)
_USUAL_PUSHES, _MANY_PUSHES, _DRAWS_FOR_A_SPLIT_HAUL = 6, 16, 6


@inlined
def _make(state: State, move: int, random: np.ndarray, allowance: float) -> bool:
    site, plan, chance = state.site, state.plan, uniform(random)
    # A chain that fails costs all its length, and most that succeed are short.
    most = MOST_PUSHES if chance < 0.03 else _MANY_PUSHES if chance < 0.2 else _USUAL_PUSHES
    push = Push(below(random, int64(2)), chance < 0.9, most)
    task = draw_task(site, plan, push.way, random)
    haul = (
        draw_open_haul(site, plan, random)
        if state.totals[0, OPEN_HAULS] and _INSERT <= move <= _DELETE
        else NONE
    )
    if move in (_INSERT, _PUSH_INSERT):
        return haul != NONE and insert(site, plan, haul, move == _PUSH_INSERT, push, random)
    if move == _EJECT and haul != NONE:
        return eject(site, plan, haul, push, random)
    if task == NONE:
        return False
    own, crew = plan.links[task, HAUL], plan.links[task, CREW]
    if move < _RELOCATIONS:
        detour = (allowance if allowance < math.inf else 0.0) / max(state.prices.distance, 1e-12)
        detour = math.inf if state.totals[0, OPEN_HAULS] else detour
        return reorder(site, plan, state.batch, task, move, detour, push, random)
    if move < _INSERT:
        taker = draw_crew(site, plan, own, crew, random) if move >= _ACROSS else crew
        is_part, pushes = (move - _RELOCATIONS) & 1 == 1, (move - _RELOCATIONS) & 2 == 2
        return (taker != crew or move < _ACROSS) and relocate(
            site, plan, task, taker, is_part, pushes, push, random
        )
    if move in (_EJECT, _DELETE):
        # Less volume alone is never kept, so another haul, or this one, may use the room at once.
        date = begin(plan, task, push.way)
        remove(plan, task)
        if haul != NONE or move == _EJECT:
            done = (
                insert(site, plan, haul, NO, push, random)
                if haul != NONE
                else eject(site, plan, own, push, random)
            )
            if not done:
                return False
        hand_out(site, plan, own, draw_crew(site, plan, own, int64(NONE), random), date, push, random)
        return True
    if move == _SHIFT:
        is_first = plan.links[task, 1 - push.way] == crew  # whose delay shortens the crew's stay
        task = task if is_first or uniform(random) < 0.25 else near_a_gap(plan, task, push.way, random)
        return shift(site, plan, task, push, random)
    if move in (_MERGE, _MERGE_PART):
        for _ in range(_DRAWS_FOR_A_SPLIT_HAUL):
            if plan.links[own, COUNT] < 2:
                own = below(random, len(site.speeds))
                task = task_of(plan, own, random)
        if plan.links[own, COUNT] < 2:
            return False
        return merge(site, plan, task, move == _MERGE_PART, push, random)
    if move == _EXCHANGE:
        return exchange(site, plan, task, push, random)
    count = plan.links[crew, COUNT]
    return shed(
        site, plan, crew, min(count, 2 + below(random, int64(4))) if move == _SHED else count, push, random
    )


@helper
def attempt(state: State, move: int, random: np.ndarray, allowance: float, costs: np.ndarray) -> float:
    """The costs are the unassigned volume and the objective."""
    return evaluate(state, costs) if _make(state, move, random, allowance) else math.inf


LOOP = compile_loop(__name__, attempt=attempt, commit=commit, roll_back=roll_back, keep_best=keep_best)
