"""`colgen.solve`: puts a model, the default plug-ins and the engine together."""

import contextlib
import gc
import os
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import attrs

from colgen.branching.column_count import ColumnCountBranching
from colgen.branching.components import ComponentBranching
from colgen.branching.variables import VariableBranching
from colgen.core.branching import BranchingRule
from colgen.core.budget import Budget
from colgen.core.compiling import compile_clock
from colgen.core.components import obeys_bounds
from colgen.core.errors import InputError
from colgen.core.heuristic import Heuristic
from colgen.core.ledger import Ledger
from colgen.core.model import Model
from colgen.core.results import Callbacks, Result
from colgen.core.settings import Settings
from colgen.core.solutions import Solution
from colgen.engine.contracts import check_model
from colgen.engine.record import Record
from colgen.engine.run import run
from colgen.engine.scip.mip import write_master
from colgen.engine.search import Search
from colgen.engine.verifying import RefusalError
from colgen.heuristics.diving import Diving
from colgen.heuristics.restricted_master import RestrictedMaster


def solve(
    model: Model,
    *,
    time_limit: float | None = None,
    seed: int | None = None,
    threads: int | None = None,
    display: bool = False,
    initial_solution: Solution | Sequence[Any] | None = None,
    cutoff: float | None = None,
    settings: Settings | None = None,
    callbacks: Callbacks | Sequence[Callbacks] = (),
    export_master: str | os.PathLike[str] | None = None,
    budget: Budget | None = None,
) -> Result:
    """Solves a model by branch-price-and-cut.

    `time_limit`, `seed` and `threads` override those of `settings`. `display` shows progress on standard
    error. With `cutoff`, only solutions at least that good are sought. `export_master` names an LP file
    for the final master: the model's rows and all columns in the pool. A `budget` replaces the time and
    memory limits: its clock may have started earlier, and another thread can stop it.

    A limit or Ctrl-C ends the solve with the best solution so far and a valid bound.
    """
    settings = overridden(settings, time_limit=time_limit, seed=seed, threads=threads)
    require_writable(export_master)
    budget = budget or Budget(settings.time_limit, settings.memory_limit)
    model = model.assembled()
    rules, heuristics = _branching_rules(model, settings), _heuristics(model, settings)
    check_model(model, [*(model.separators if settings.cuts else ()), *rules])
    pricers = [
        plugin for own in model.subproblems for plugin in (own.oracle, own.pacer) if plugin is not None
    ]
    plugins = (*pricers, *model.separators, *rules, *heuristics)
    for plugin in plugins:
        plugin.check(model)
        plugin.reset()

    observers = observers_of(callbacks, display)
    record = Record(model, Ledger(model.sense, model.objective_step, cutoff, settings, budget, observers))
    with _frozen_garbage(), supervised(budget, observers):
        if initial_solution is not None:
            try:
                record.accept(model.adopted(initial_solution), "initial solution")
            except RefusalError as refusal:
                raise InputError(f"the initial solution is not feasible: {refusal}") from None
        run(Search(record, rules, heuristics))
    for plugin in plugins:
        plugin.after_solve()
    result = record.result()
    if export_master is not None:
        write_master(record.base, record.pool.latest(), export_master)
    return result


def require_writable(path: str | os.PathLike[str] | None) -> None:
    if path is not None and not os.access(Path(path).parent, os.W_OK):
        raise InputError(f"{path}: its folder does not exist or cannot be written")


def overridden(settings: Settings | None, **values: float | None) -> Settings:
    """The settings, with those of `values` that are not None."""
    return attrs.evolve(settings or Settings(), **{k: v for k, v in values.items() if v is not None})  # type: ignore[arg-type]


def _branching_rules(model: Model, settings: Settings) -> list[BranchingRule]:
    wanted = settings.default_branching and not model.continuous
    defaults = (VariableBranching, ColumnCountBranching) if wanted else ()
    missing: list[BranchingRule] = [
        kind() for kind in defaults if not any(isinstance(r, kind) for r in model.branching_rules)
    ]
    bounded = [own for own in model.subproblems if obeys_bounds(own)]
    if wanted and bounded and not any(isinstance(rule, ComponentBranching) for rule in model.branching_rules):
        least = min((rule.priority for rule in model.branching_rules), default=0)
        missing.append(ComponentBranching(bounded, priority=min(least, 0) - 200))
    return [*model.branching_rules, *missing]


def _heuristics(model: Model, settings: Settings) -> list[Heuristic]:
    if not settings.heuristics:
        return []
    takes_defaults = settings.default_heuristics and model.takes_default_heuristics
    if model.heuristics or model.relaxation or not takes_defaults:
        return model.heuristics
    return [Diving(), RestrictedMaster()]


def observers_of(callbacks: Callbacks | Sequence[Callbacks], display: bool) -> list[Callbacks]:
    observers = [callbacks] if isinstance(callbacks, Callbacks) else list(callbacks)
    if display:
        from colgen.core.display import Display

        observers.append(Display())
    return observers


@contextlib.contextmanager
def supervised(budget: Budget, observers: Sequence[Callbacks]) -> Iterator[None]:
    """Inside, compilation is announced, the limits are enforced, and Ctrl-C ends the block."""

    def announce() -> None:
        for observer in observers:
            observer.on_compile()

    compile_clock.announcers.append(announce)
    try:
        with budget.watch():
            try:
                yield
            except KeyboardInterrupt:
                budget.stop("interrupt")
            except MemoryError:
                budget.stop("memory_limit")
            except SystemError:  # what numba makes of a KeyboardInterrupt as a kernel returns
                if budget.stopped_by != "interrupt":
                    raise
    finally:
        compile_clock.announcers.remove(announce)


@contextlib.contextmanager
def _frozen_garbage() -> Iterator[None]:
    """Spares the garbage collector from walking through numba's objects again and again."""
    if gc.get_freeze_count():
        yield
        return
    gc.freeze()
    try:
        yield
    finally:
        gc.unfreeze()
