"""The instances that one `[[instances]]` table of a plan stands for."""

import functools
import glob
import itertools
import math
import os
import re
import typing
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import Any, NamedTuple

from colgen.core.errors import InputError
from colgen.core.problem import Problem

MAX_RUNS = 1_000_000


class Source(NamedTuple):
    name: str
    stem: str
    """The file's, or else the name."""
    origin: dict[str, Any]
    options: dict[str, Any]
    load: Callable[[], Any]


def listed(value: Any) -> list[Any]:
    return list(value) if isinstance(value, list | tuple | range) else [value]


def table(value: Any, what: str) -> dict[str, Any]:
    if not isinstance(value, Mapping):
        raise InputError(f"{what} must be a table of names and values, not {value!r}")
    return dict(value)


def path_of(entry: Any, folder: Path) -> Path:
    """Relative to the plan's folder, with `$NAME` taken from the environment."""
    if not isinstance(entry, str | os.PathLike):
        raise InputError(f"{entry!r} is not the name of a file")

    def value(match: re.Match[str]) -> str:
        if not os.environ.get(match[1]):
            raise InputError(f"{entry} needs the environment variable {match[1]}")
        return os.path.abspath(os.environ[match[1]]) if match.start() == 0 else os.environ[match[1]]

    return folder / os.path.expanduser(re.sub(r"\$([A-Z_][A-Z_0-9]*)", value, os.fspath(entry)))


def _files(entries: Any, folder: Path) -> Iterator[Path]:
    for entry in listed(entries):
        path = path_of(entry, folder)
        pattern = str(path).replace(str(folder), glob.escape(str(folder)), 1)
        found = [path] if path.exists() else sorted(map(Path, glob.glob(pattern, recursive=True)))
        if not found:
            raise InputError(f"no file matches {path}")
        yield from found


@functools.cache
def _file_options(kind: type) -> set[str]:
    hints = typing.get_type_hints(kind)
    return {name for name, hint in hints.items() if Path in (hint, *typing.get_args(hint))}


def _located(options: dict[str, Any], kind: type, folder: Path) -> dict[str, Any]:
    """An option that names a file is found as the plan's other files are."""
    return options | {name: path_of(options[name], folder) for name in _file_options(kind) & set(options)}


def _variations(group: Mapping[str, Any], kind: type, folder: Path) -> list[dict[str, Any]]:
    varied = {
        name: list(_files(values, folder)) if name in _file_options(kind) else listed(values)
        for name, values in table(group.get("vary", {}), "vary").items()
    }
    count = math.prod(map(len, varied.values()))
    if not 0 < count <= MAX_RUNS:
        raise InputError(f"vary gives {count} instances, and must give from 1 to {MAX_RUNS}")
    return [dict(zip(varied, values, strict=True)) for values in itertools.product(*varied.values())]


def _name(group: Mapping[str, Any], stem: str, options: dict[str, Any], varied: dict[str, Any]) -> str:
    fields = {"stem": stem} | {k: v.stem if isinstance(v, Path) else v for k, v in options.items()}
    if "name" not in group:
        return " ".join([stem, *(f"{name}={fields[name]}" for name in varied)])

    def value(match: re.Match[str]) -> str:
        if match[1] not in fields:
            raise InputError(f"the name uses {match[0]}, but there are only {', '.join(fields)}")
        return str(fields[match[1]])

    return re.sub(r"\{(\w*)\}", value, str(group["name"]))


def sources(group: Mapping[str, Any], problem: Problem, folder: Path) -> Iterator[Source]:
    if sum(key in group for key in ("files", "generate", "given")) != 1:
        raise InputError("it needs either files or generate")
    if "given" in group:
        for name, instance in table(group["given"], "given").items():
            yield Source(str(name), str(name), {}, {}, functools.partial(lambda same: same, instance))
    elif "generate" in group:
        yield from _generated(group, problem, folder)
    else:
        every = group.get("every", 1)
        if not isinstance(every, int) or every < 1:
            raise InputError(f"every must be a whole number from 1 up, not {every!r}")
        kind, paths = problem.instance_options, [*_files(group["files"], folder)][::every]
        fixed = _located(table(group.get("options", {}), "options"), kind, folder)
        for path, varied in itertools.product(paths, _variations(group, kind, folder)):
            options = fixed | varied
            problem.instance_options.from_mapping(options)
            name, load = (
                _name(group, path.stem, options, varied),
                functools.partial(problem.read, path, **options),
            )
            yield Source(name, path.stem, {"file": path, "options": options}, options, load)


def _generated(group: Mapping[str, Any], problem: Problem, folder: Path) -> Iterator[Source]:
    if problem.generate is None:
        raise InputError(f"{problem.name} has no generator")
    if "options" in group:
        raise InputError("options are for files: a generator's go in generate")
    fixed = _located(table(group["generate"], "generate"), problem.generator_options, folder)
    for varied in _variations(group, problem.generator_options, folder):
        options = {"seed": 0} | fixed | varied
        problem.generator_options.from_mapping({k: v for k, v in options.items() if k != "seed"})
        if not isinstance(options["seed"], int) or options["seed"] < 0:
            raise InputError(f"a seed must be a whole number from 0 up, not {options['seed']!r}")
        name = _name(group, str(group.get("set", problem.name)), options, varied)
        yield Source(
            name, name, {"generated": options}, options, functools.partial(problem.generate, **options)
        )
