"""`colgen.solve`: puts a model, the default plug-ins and the engine together."""

import os
from collections.abc import Sequence

import attrs

from colgen.core.model import Model
from colgen.core.results import Callbacks, Result
from colgen.core.settings import Settings
from colgen.core.solutions import Solution


def solve(
    model: Model,
    *,
    time_limit: float | None = None,
    seed: int | None = None,
    threads: int | None = None,
    display: bool = False,
    initial_solution: Solution | None = None,
    cutoff: float | None = None,
    settings: Settings | None = None,
    callbacks: Callbacks | Sequence[Callbacks] = (),
    export_master: str | os.PathLike[str] | None = None,
) -> Result:
    """Solves a model by branch-price-and-cut.

    `time_limit`, `seed` and `threads` override those of `settings`. `display` shows progress on standard
    error. With `cutoff`, only solutions at least that good are sought. `export_master` names an LP file
    for the final master: the model's rows and all columns in the pool.

    A limit or Ctrl-C ends the solve with the best solution so far and a valid bound.
    """
    overrides = {"time_limit": time_limit, "seed": seed, "threads": threads}
    settings = attrs.evolve(settings or Settings(), **{k: v for k, v in overrides.items() if v is not None})
    raise NotImplementedError
