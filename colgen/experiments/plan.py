"""Turns a plan into its runs: instances by configurations by seeds."""

import contextlib
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, NamedTuple

import attrs

from colgen.core.errors import InputError
from colgen.core.settings import Settings, SettingsBase, number
from colgen.experiments.fingerprint import fingerprint
from colgen.experiments.instances import MAX_RUNS, Source, listed, path_of, sources, table
from colgen.experiments.references import Reference, ReferenceTable
from colgen.experiments.user_code import UserCode, resolve, resolve_problem
from colgen.files.documents import parse_toml, require_format, require_known
from colgen.files.text import FilePath, read_text

FORMAT = 1
_SHARED = ("problem", "seeds", "time_limit", "memory_limit", "references", "reference_tolerance", "measure")
_OF_A_PLAN = ("format", "title", "instances", "configurations", "baseline", "modules", "grace", *_SHARED)
_OF_INSTANCES = ("set", "name", "files", "every", "options", "generate", "given", "vary", "configurations")
_OF_A_CONFIGURATION = ("settings", "solve", "comparable")


@attrs.frozen(kw_only=True)
class _Numbers(SettingsBase):
    grace: float = number(30.0, "Seconds past its limit, and a tenth of it, after which a run has hung.")
    reference_tolerance: float = number(0.0, "How far rounding may have moved a reference value.")


class Recipe(NamedTuple):
    """How to solve. Code is named by its address."""

    problem: str
    solve: str | None
    measure: str | None
    options: dict[str, Any]
    settings: dict[str, Any]


class Slot(NamedTuple):
    """A place in the study. Slots with the same key share one run."""

    key: str
    set: str
    instance: str
    configuration: str
    seed: int
    rivals: str
    """Runs with the same value here solve one problem, so their results must agree."""
    reference: Reference


class Run(NamedTuple):
    slot: Slot
    source: Source
    instance_hash: str
    recipe: Recipe


class Plan(NamedTuple):
    title: str
    baseline: str | None
    runs: list[Run]
    files: dict[str, bytes]
    """The source of the user's modules."""
    grace: float


@contextlib.contextmanager
def _within(place: object) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}") from None


def read_plan(given: FilePath | Mapping[str, Any], only: str = "", time_share: float = 1.0) -> Plan:
    """Loads each instance once, so that a bad one is met before any run."""
    if isinstance(given, Mapping):
        return _Reader(dict(given), Path(), only, time_share).plan("Experiment")
    text = read_text(given)
    document = parse_toml(text)
    require_format(text, document.get("format", FORMAT), FORMAT)
    with _within(text.path):
        return _Reader(document, Path(given).parent, only, time_share).plan(text.stem)


class _Reader:
    def __init__(self, document: dict[str, Any], folder: Path, only: str, time_share: float) -> None:
        require_known(document, _OF_A_PLAN, "the plan")
        self._document, self._folder, self._only, self._time_share = document, folder, only, time_share
        self._configurations = table(document.get("configurations", {"default": {}}), "configurations")
        self._code = UserCode(folder)

    def plan(self, title: str) -> Plan:
        document = self._document
        for module in map(str, listed(document.get("modules", []))):
            if module.endswith(".py"):
                self._code.add_file(path_of(module, self._folder))
            else:
                self._code.add(module)
                resolve(f"{module}:__name__")
        baseline = document.get("baseline")
        self._require_configurations([] if baseline is None else [baseline])
        groups = []
        for position, own in enumerate(listed(document.get("instances", [])), 1):
            with _within(f"instances {position}"):
                require_known(table(own, "it"), (*_OF_INSTANCES, *_SHARED), "it")
                group = {key: document[key] for key in _SHARED if key in document} | dict(own)
                groups.append((group, self._recipes(group)))
        runs: list[Run] = []
        for position, (group, recipes) in enumerate(groups, 1):  # only now is all the user's code known
            with _within(f"instances {position}"):
                runs += self._runs(group, recipes, MAX_RUNS - len(runs))
        if not runs:
            raise InputError(
                f"no instance or set is called {self._only!r}" if self._only else "it has no runs"
            )
        _require_distinct(runs)
        grace = _Numbers(grace=document.get("grace", _Numbers().grace)).grace
        return Plan(str(document.get("title", title)), baseline, runs, self._code.files, grace)

    def _require_configurations(self, names: list[Any]) -> None:
        require_known(
            dict.fromkeys(map(str, names)), tuple(self._configurations), "the choice of configurations"
        )

    def _recipes(self, group: dict[str, Any]) -> dict[str, Recipe]:
        if "problem" not in group:
            raise InputError("no problem is named")
        problem = group["problem"] = self._code.address(group["problem"], "problem")
        measure = self._code.address(group["measure"], "measure") if "measure" in group else None
        names = listed(group.get("configurations", list(self._configurations)))
        self._require_configurations(names)
        recipes = {}
        for name in map(str, names):
            with _within(f"configuration {name!r}"):
                entry = table(self._configurations[name], "it")
                options = {key: value for key, value in entry.items() if key not in _OF_A_CONFIGURATION}
                resolve_problem(problem).options.from_mapping(options)
                solve = self._code.address(entry["solve"], "solve") if "solve" in entry else None
                recipes[name] = Recipe(problem, solve, measure, options, self._settings(group, entry))
        return recipes

    def _settings(self, group: Mapping[str, Any], configuration: Mapping[str, Any]) -> dict[str, Any]:
        settings = {key: group[key] for key in ("time_limit", "memory_limit") if key in group}
        settings |= table(configuration.get("settings", {}), "settings")
        if "seed" in settings:
            raise InputError("seeds are given by the key seeds, not in the settings")
        limit = Settings.from_mapping(settings).time_limit
        if limit is None or limit == float("inf"):
            raise InputError("it needs a time_limit, or one run could hold up the rest for good")
        return settings | {"time_limit": limit * self._time_share}

    def _runs(self, group: dict[str, Any], recipes: dict[str, Recipe], room: int) -> Iterator[Run]:
        seeds = [Settings(seed=seed).seed for seed in listed(group.get("seeds", 0))]
        own = list(sources(group, resolve_problem(group["problem"]), self._folder))
        if len(own) * len(recipes) * len(seeds) > room:
            raise InputError(f"a plan may have at most {MAX_RUNS} runs")
        name, code = str(group.get("set", "")), fingerprint(self._code.files)
        for source, reference in zip(own, self._references(group, own), strict=True):
            if self._only != name and self._only not in source.name:
                continue
            instance = fingerprint(source.load())
            for label, recipe in recipes.items():
                comparable = self._configurations[label].get("comparable", True)
                rivals = fingerprint([recipe.problem, instance, comparable or label])
                for seed in seeds:
                    seeded = recipe._replace(settings=recipe.settings | {"seed": seed})
                    key = fingerprint(
                        [instance, seeded, code if any(map(self._code.sends, recipe[:3])) else ""]
                    )
                    known = reference if comparable else Reference()
                    yield Run(
                        Slot(key, name, source.name, label, seed, rivals, known), source, instance, seeded
                    )

    def _references(self, group: Mapping[str, Any], own: list[Source]) -> list[Reference]:
        given = group.get("references", {})
        tolerance = _Numbers(reference_tolerance=group.get("reference_tolerance", 0.0)).reference_tolerance
        if isinstance(given, Mapping):
            found = [_stated(given.get(source.name, given.get(source.stem))) for source in own]
        else:
            known = ReferenceTable(path_of(given, self._folder), list(own[0].options) if own else [])
            found = [known.find((source.name, source.stem), source.options) for source in own]
        return [reference._replace(tolerance=tolerance) for reference in found]


def _stated(value: Any) -> Reference:
    """An optimum, or a table with lower and upper."""
    sides = dict(value) if isinstance(value, Mapping) else {"lower": value, "upper": value}
    require_known(sides, ("lower", "upper"), "a reference")
    if not all(side is None or isinstance(side, int | float) for side in sides.values()):
        raise InputError(f"a reference must be a number, or a table with lower and upper, not {value!r}")
    return Reference(**sides)


def _require_distinct(runs: list[Run]) -> None:
    seen = set()
    for slot, *_ in runs:
        if (place := (slot.set, slot.instance, slot.configuration, slot.seed)) in seen:
            cause = "give its instances a name, a set or other seeds"
            raise InputError(f"{slot.instance!r} is run twice with {slot.configuration!r}: {cause}")
        seen.add(place)
