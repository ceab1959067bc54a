"""Runs the configurations of a comparison."""

import copy
import inspect
import logging
import os
import sys
from collections.abc import Callable, Iterable, Mapping
from functools import partial
from pathlib import Path
from typing import Any

import attrs

from colgen.core.display import Display, figure
from colgen.core.errors import InputError
from colgen.core.model import Model
from colgen.core.problem import Problem, load_problem
from colgen.core.results import Callbacks, Result
from colgen.core.settings import Settings
from colgen.experiments.comparison import Comparison, ComparisonRow, rows_of
from colgen.experiments.configurations import Configuration, configurations_of
from colgen.files.text import FilePath
from colgen.paths.model import PathModel
from colgen.paths.options import PathOptions, ladder_of
from colgen.solving import solve

DEFAULT_SECONDS = 60.0

logger = logging.getLogger(__name__)


def compare(
    problem: str | Problem | PathModel | Callable[..., Model],
    instances: Mapping[str, Any] | Iterable[Any] | None = None,
    configurations: Mapping[str, Any] | FilePath | None = None,
    *,
    instance_options: Mapping[str, Any] | None = None,
    time_limit: float | None = None,
    seed: int | None = None,
    reference: bool | Mapping[str, float] = True,
    display: bool = False,
) -> Comparison:
    """Runs each configuration on each instance, and sets their root bounds side by side.

    `problem` is a problem or its name, or a function `build(instance, **options)` that returns a new
    model. `instances` is a list, or a mapping by name; a problem's may be files, which are read with
    `instance_options`. A `PathModel` needs no instances.

    `configurations` is a mapping by name or a TOML file, and defaults to the problem's ladder. Each is a
    dict of options, which may hold a dict `settings` for the engine; or a `Settings`; or a pair of
    options and settings. Settings in a dict change a run of the root alone, without heuristics. Path
    models have a ladder too, and a `PathOptions` as a configuration replaces the model's own options.

    Gaps are measured against the best solution found. So that there is a good one, each instance is solved
    once more in full, unless `reference` is False or gives a value under the instance's name.

    `time_limit` holds for each run; by default it is the configuration's, or 60 s. Ctrl-C ends the
    comparison and returns the runs made so far.
    """
    problem = load_problem(problem) if isinstance(problem, str) else problem
    registered = problem if isinstance(problem, Problem) else None
    variants = registered.variants if registered and configurations is None else {}
    if isinstance(problem, PathModel):
        if instances is not None:
            raise InputError("a path model holds its instance, so give no others")
        problem, instances = copy.copy, {"model": problem}
    named = _named([] if instances is None else instances, registered, instance_options or {})
    if configurations is None:
        configurations = _ladder(problem, next(iter(named.values())))
    chosen = configurations_of(configurations, registered.options if registered else None)
    known = reference if isinstance(reference, Mapping) else {}
    if unknown := [name for name in known if name not in named]:
        raise InputError(f"the reference names {unknown[0]!r}, but the instances are {', '.join(named)}")
    full = Configuration(registered.options() if registered else [*chosen.values()][-1].options, Settings())
    runner = _Runner(problem, time_limit, seed, display)
    rows = []
    for name, instance in named.items():
        results: dict[str, Result] = {}
        extra, others = None, []
        try:
            for label, configuration in chosen.items():
                if not runner.interrupted:
                    results[label] = runner.run(instance, configuration, f"{name}, {label}")
            for label, (change, *ways) in variants.items():
                if not runner.interrupted:
                    others += _variant_rows(
                        runner, name, label, partial(change, instance), Configuration(*ways)
                    )
            settled = any(result.status in ("optimal", "infeasible") for result in results.values())
            if reference is not False and name not in known and not settled and not runner.interrupted:
                extra = runner.run(instance, full, f"{name}, in full")
        except KeyboardInterrupt:
            runner.interrupted = True
        rows += rows_of(name, results, extra, known.get(name)) + others
    return Comparison(tuple(rows), runner.interrupted)


def _ladder(problem: Problem | Callable[..., Model], instance: Any) -> Mapping[str, Any]:
    if isinstance(problem, Problem):
        ladder: Mapping[str, Any] = problem.ladder
    else:
        model = _built_without_options(problem, instance)
        ladder = ladder_of(model.options) if isinstance(model, PathModel) else {}
    if not ladder:
        raise InputError("there is no default ladder here, so name the configurations to compare")
    return ladder


def _built_without_options(build: Callable[..., Model], instance: Any) -> Model | None:
    try:
        inspect.signature(build).bind(instance)
    except TypeError:
        return None
    return build(instance)


def _built(build: Callable[..., Model], instance: Any, options: Any) -> Model:
    if not isinstance(options, PathOptions):
        return build(instance, **options) if isinstance(options, Mapping) else build(instance, options)
    model = _built_without_options(build, instance) or build(instance, options)
    if not isinstance(model, PathModel):
        raise InputError("a configuration is a PathOptions, but the function builds no PathModel")
    model.options = options
    return model


class _Runner(Callbacks):
    def __init__(self, problem: Any, time_limit: float | None, seed: int | None, display: bool) -> None:
        self._problem, self._time_limit, self._seed = problem, time_limit, seed
        self._display = Display() if display else None
        self.interrupted = False

    def on_compile(self) -> None:
        if self._display:
            self._display.on_compile()

    def run(self, instance: Any, configuration: Configuration, title: str) -> Result:
        options, settings = configuration
        limits = (self._time_limit, settings.time_limit, DEFAULT_SECONDS)
        settings = attrs.evolve(
            settings,
            time_limit=next(limit for limit in limits if limit is not None),
            seed=settings.seed if self._seed is None else self._seed,
        )
        if isinstance(self._problem, Problem):
            result = self._problem.solve(instance, options, settings=settings, callbacks=self)
        else:
            result = solve(_built(self._problem, instance, options), settings=settings, callbacks=self)
        self.interrupted = result.stopped_by == "interrupt"
        if self._display:
            print(f"{title}: bound {figure(result.bound)} after {result.seconds:.1f} s", file=sys.stderr)
        return result


def _variant_rows(
    runner: _Runner, name: str, label: str, changed: Callable[[], Any], configuration: Configuration
) -> list[ComparisonRow]:
    """Another problem's bound says nothing of this one's solutions. No row if the instance does not suit."""
    try:
        result = runner.run(changed(), configuration, f"{name}, {label}")
    except InputError as error:
        logger.warning("%s, %s is left out: %s", name, label, error)
        return []
    (row,) = rows_of(name, {label: attrs.evolve(result, objective=None)}, None, None)
    return [attrs.evolve(row, note=", ".join(filter(None, ["another problem", row.note])))]


def _named(instances: Any, problem: Problem | None, options: Mapping[str, Any]) -> dict[str, Any]:
    """Reads all files first, so that a bad one is met before any run."""
    if isinstance(instances, str | os.PathLike) or not isinstance(instances, Iterable):
        instances = [instances]
    entries = instances.items() if isinstance(instances, Mapping) else [(None, entry) for entry in instances]
    named: dict[str, Any] = {}
    for number, (name, instance) in enumerate(entries, 1):
        is_file = isinstance(instance, str | os.PathLike)
        if name is None:
            name = Path(instance).stem if is_file else getattr(instance, "name", f"instance {number}")
        if problem is not None and is_file:
            instance = problem.read(instance, **options)
        elif options:
            raise InputError("instance options apply only to files that a problem reads")
        named[f"{name} ({number})" if str(name) in named else str(name)] = instance
    if not named:
        raise InputError("there are no instances to compare on")
    return named
