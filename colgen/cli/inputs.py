"""Solutions and settings that the user names on the command line."""

import hashlib
import tomllib
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import attrs

from colgen.core.errors import InputError
from colgen.core.problem import Problem
from colgen.core.settings import Settings
from colgen.files.documents import is_json
from colgen.files.result_file import ResultFile
from colgen.files.text import read_text


def files_read(paths: Iterable[Path], options: Mapping[str, Any]) -> list[Path | None]:
    """What no output may replace."""
    return [*paths, *(value for value in options.values() if isinstance(value, Path))]


def digest(path: Path) -> str | None:
    """None for a pipe, which cannot be read twice, and for a folder, which may hold results too."""
    return hashlib.sha256(path.read_bytes()).hexdigest() if path.is_file() else None


def read_result(problem: Problem, path: Path) -> ResultFile | None:
    """None if the file is in a format of the problem's own."""
    text = read_text(path)
    return ResultFile.parse(text) if is_json(text) or problem.read_solution is None else None


def solution_in(problem: Problem, instance: Any, path: Path, plain: Any, is_own_format: bool) -> Any:
    if is_own_format and problem.read_solution is not None:
        return problem.read_solution(instance, path)
    try:
        return None if plain is None else problem.solution_from(plain)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def initial_solution(problem: Problem, instance: Any, path: Path) -> Any:
    saved = read_result(problem, path)
    solution = solution_in(problem, instance, path, saved and saved.solution, saved is None)
    if solution is None:
        raise InputError(f"{path}: it holds no solution")
    if violations := problem.check(instance, solution).violations:
        raise InputError(f"{path}: the initial solution fails the check. {violations[0]}")
    return solution


def engine_settings(path: Path | None, assignments: Iterable[str], **flags: Any) -> Settings:
    """Flags override `--set`, which overrides the file."""
    values = {} if path is None else attrs.asdict(Settings.from_toml(path))
    for assignment in assignments:
        name, equals, word = (part.strip() for part in assignment.partition("="))
        if not equals:
            raise InputError(f"--set takes name=value, not {assignment!r}")
        try:
            value = tomllib.loads(f"value = {word.lower()}")["value"]
        except (ValueError, RecursionError):
            value = None if word.lower() == "none" else word
        values[name.replace("-", "_")] = value
    return attrs.evolve(Settings.from_mapping(values), **{k: v for k, v in flags.items() if v is not None})
