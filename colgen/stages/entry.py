"""The one `solve` that every problem has."""

import functools
import os
from collections.abc import Callable, Sequence
from typing import Any, Literal, Protocol, TypeVar

from colgen import solving
from colgen.core.budget import Budget
from colgen.core.errors import InputError
from colgen.core.ledger import Ledger
from colgen.core.model import Model
from colgen.core.results import Callbacks, Result
from colgen.core.settings import Settings
from colgen.core.verdict import Verdict, require_feasible_start
from colgen.stages.stages import Stages

Instance = TypeVar("Instance", contravariant=True)
Options = TypeVar("Options", contravariant=True)
Sense = Literal["min", "max"]


class Solver(Protocol[Instance, Options]):
    """A problem's `solve`. The keywords that it shares with `colgen.solve` mean what they do there.

    `initial_solution` is a plan in the problem's own form. `oracle` is a subclass of the problem's oracle,
    and `extend` is called with each master that is built. Every plan then obeys both.
    """

    def __call__(
        self,
        instance: Instance,
        options: Options | None = None,
        *,
        time_limit: float | None = None,
        seed: int | None = None,
        threads: int | None = None,
        display: bool = False,
        initial_solution: Any = None,
        cutoff: float | None = None,
        settings: Settings | None = None,
        callbacks: Callbacks | Sequence[Callbacks] = (),
        export_master: str | os.PathLike[str] | None = None,
        budget: Budget | None = None,
        oracle: type | None = None,
        extend: Callable[[Model], object] | None = None,
    ) -> Result: ...


def solver(
    options_type: type[Options],
    check: Callable[[Instance, Any], Verdict],
    *,
    step: Callable[[Instance], float | None] | None = None,
    oracle_type: type | tuple[type, ...] = (),
    sense: Sense | Callable[[Instance], Sense] = "min",
    takes_initial: Callable[[Options], bool] = lambda _: True,
) -> Callable[[Callable[[Instance, Options, Stages], None]], Solver[Instance, Options]]:
    """Turns `recipe(instance, options, stages)` into a problem's `solve`.

    `step(instance)` is what all objectives are multiples of. `oracle=` takes subclasses of `oracle_type`.
    `sense` may be a function of the instance.
    `takes_initial(options)` is False for a method that asks more of a plan than `check` does. Its recipe
    then decides whether to offer `stages.initial`.
    """

    def decorate(recipe: Callable[[Instance, Options, Stages], None]) -> Solver[Instance, Options]:
        def solve(
            instance: Instance,
            options: Options | None = None,
            *,
            time_limit: float | None = None,
            seed: int | None = None,
            threads: int | None = None,
            display: bool = False,
            initial_solution: Any = None,
            cutoff: float | None = None,
            settings: Settings | None = None,
            callbacks: Callbacks | Sequence[Callbacks] = (),
            export_master: str | os.PathLike[str] | None = None,
            budget: Budget | None = None,
            oracle: type | None = None,
            extend: Callable[[Model], object] | None = None,
        ) -> Result:
            _check_changes(oracle, oracle_type, extend)
            solving.require_writable(export_master)
            settings = solving.overridden(settings, time_limit=time_limit, seed=seed, threads=threads)
            budget = budget or Budget(settings.time_limit, settings.memory_limit)
            observers = solving.observers_of(callbacks, display)
            own_sense = sense(instance) if callable(sense) else sense
            stages = Stages(
                Ledger(own_sense, step(instance) if step else None, cutoff, settings, budget, observers),
                functools.partial(check, instance),
                initial=initial_solution,
                export_master=export_master,
                oracle=oracle,
                extend=extend,
            )
            if initial_solution is not None:
                require_feasible_start(stages.check(initial_solution))
            options = options_type() if options is None else options
            with solving.supervised(budget, observers):
                if takes_initial(options) and not stages.is_changed:  # if it is, the master has to judge
                    stages.start()
                recipe(instance, options, stages)
            return stages.result()

        for name in ("__module__", "__name__", "__qualname__", "__doc__"):
            setattr(solve, name, getattr(recipe, name))
        return solve

    return decorate


def _check_changes(oracle: Any, oracle_type: type | tuple[type, ...], extend: Any) -> None:
    if extend is not None and not callable(extend):
        raise InputError(f"extend must be a function that takes a model, not {extend!r}")
    if oracle is None or (isinstance(oracle, type) and issubclass(oracle, oracle_type)):
        return
    kinds = oracle_type if isinstance(oracle_type, tuple) else (oracle_type,)
    if not kinds:
        raise InputError("this problem has no oracle, so it cannot honour oracle=")
    raise InputError(f"oracle must be a subclass of {' or '.join(k.__name__ for k in kinds)}, not {oracle!r}")
