"""The one loop of ruin-and-recreate under annealing. A search gives it its `Moves`."""

import math
import types
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from colgen.core.compiling import combined_digest, generated_kernel
from colgen.core.intrinsics import is_set
from colgen.core.random_numbers import uniform
from colgen.paths.route_pool import RoutePool

Loop = Callable[[Any, RoutePool, np.ndarray, int, float, float, np.ndarray], None]


class Moves(NamedTuple):
    """Compiled functions of a search's `state`. It holds a current plan, and a trial copy of it."""

    value: Callable[..., float]
    """`value(state, iteration)` of the current plan, with its penalties. It may first adjust their prices.
    Iteration 0 is the time to bring the state up to date."""
    ruin: Callable[..., bool]
    """`ruin(state)` takes stops out of the trial. False gives the trial up."""
    recreate: Callable[..., float]
    """`recreate(state, ceiling)` completes the trial, and gives its value. It may stop at the ceiling."""
    note: Callable[..., None]
    """`note(state, pool, value, is_accepted)` keeps a trial that is the best so far, and pools good routes.
    It is not called for a trial of the current plan's value, unless the loop `notes_ties`."""
    keep: Callable[..., None]
    """`keep(state)` makes the trial the current plan."""
    undo: Callable[..., None]
    """`undo(state)` makes the trial a copy of the current plan again."""


# `annealing_loop` puts a search's functions in their place.
value: Any = None
ruin: Any = None
recreate: Any = None
note: Any = None
keep: Any = None
undo: Any = None
notes_ties = False


def anneal(
    state: Any,
    pool: RoutePool,
    random: np.ndarray,
    iterations: int,
    temperature: float,
    cooling: float,
    flag: np.ndarray,
) -> None:
    """Completes the plan, and goes on for some iterations. Each multiplies the temperature by `cooling`."""
    for iteration in range(iterations + 1):
        current = value(state, iteration)
        ceiling = current - temperature * math.log(1 - uniform(random)) if iteration else math.inf
        trial = recreate(state, ceiling) if iteration == 0 or ruin(state) else math.inf
        is_accepted = trial < ceiling
        if trial < math.inf and (trial != current or iteration == 0 or notes_ties):
            note(state, pool, trial, is_accepted)
        if is_accepted:
            keep(state)
        else:
            undo(state)
        temperature *= cooling
        if is_set(flag):
            return


def annealing_loop(moves: Moves, *, notes_ties: bool = False) -> Loop:
    """Compiles `anneal(state, pool, random, iterations, temperature, cooling, flag)` for these moves.

    `notes_ties` suits a problem with many plans of one value, whose routes the pool would otherwise miss.
    Call it at the end of a module, since the loop is cached under the hashes of the moves' modules.
    """
    modules = sorted({move.__module__ for move in moves})
    names = {**globals(), **moves._asdict(), "notes_ties": notes_ties}
    loop = types.FunctionType(anneal.__code__, names, anneal.__name__)
    version = combined_digest([__name__, *modules], [*(move.__name__ for move in moves), str(notes_ties)])
    loop.__qualname__ = f"anneal_{version[:12]}"  # compiled code is linked by name
    return generated_kernel(loop, version)
