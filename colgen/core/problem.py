"""A family of problems, as the command line and the experiments see it."""

from __future__ import annotations

import os
from collections.abc import Callable, Mapping, Sequence
from importlib import metadata
from typing import Any

import attrs

from colgen.core.errors import InputError, PluginError
from colgen.core.records import from_plain
from colgen.core.results import Result
from colgen.core.settings import Settings, SettingsBase
from colgen.core.verdict import Verdict

FilePath = str | os.PathLike[str]
ENTRY_POINT_GROUP = "colgen.problems"


@attrs.frozen(kw_only=True, eq=False)
class Problem:
    """Register one in the entry-point group `colgen.problems`, and it appears in the command line.

    Only the first four fields are required. Each field of the three classes of options becomes a flag,
    with the `help` and `choices` of its metadata; a field named `method` is the problem's `--method`.
    """

    name: str
    read: Callable[..., Any]
    """`read(path, **instance_options)`. It gets only the options that were given."""
    solve: Callable[..., Result]
    """`solve(instance, options, **keywords)`, with the keywords of `colgen.solve`.

    The result's `solution`, and `initial_solution` if one is given, have the problem's own form.
    """
    check: Callable[[Any, Any], Verdict]
    """`check(instance, solution)`."""

    summary: str = ""
    instance_options: type[SettingsBase] = SettingsBase
    options: type[SettingsBase] = SettingsBase
    """How to solve."""
    solution_type: type | None = None
    """The attrs class of a solution. Without one, solutions are plain values that JSON can hold."""
    describe: Callable[[Any], Mapping[str, Any]] | None = None
    """Facts about an instance, such as its rounding, for the report and the result file."""
    report: Callable[[Any, Any], str] | None = None
    """`report(instance, solution)`: the solution for people to read."""
    plot: Callable[[Any, Any, FilePath], Any] | None = None
    """`plot(instance, solution, path)`; the solution may be None."""
    solution_writers: Mapping[str, Callable[[Any, Any, FilePath], None]] = attrs.field(factory=dict)
    """By suffix, for formats besides the result's JSON: `write(instance, solution, path)`."""
    read_solution: Callable[[Any, FilePath], Any] | None = None
    """`read_solution(instance, path)`, for files that are not JSON."""
    front: Callable[[Result], Sequence[Any]] | None = None
    """With several objectives, a result's non-dominated solutions. `check` gives their `objectives`."""

    generate: Callable[..., Any] | None = None
    """`generate(seed=seed, **generator_options)`."""
    generator_options: type[SettingsBase] = SettingsBase
    write: Callable[[Any, FilePath], None] | None = None
    """`write(instance, path)`."""

    ladder: Mapping[str, tuple[Any, Settings]] = attrs.field(factory=dict)
    """The options and settings that `compare` runs by default, from the weakest bound up."""
    variants: Mapping[str, tuple[Callable[[Any], Any], Any, Settings]] = attrs.field(factory=dict)
    """Related problems whose bounds `compare` shows after the ladder, without a gap.

    Each is a function that changes the instance, with options and settings.
    """

    def solution_from(self, plain: Any) -> Any:
        """A solution from the form that it has in JSON."""
        return plain if self.solution_type is None else from_plain(plain, self.solution_type, "solution")


def problem_names() -> list[str]:
    return sorted(metadata.entry_points(group=ENTRY_POINT_GROUP).names)


def load_problem(name: str) -> Problem:
    """Imports that problem alone, so that no other can slow it down or break it."""
    for entry in metadata.entry_points(group=ENTRY_POINT_GROUP, name=name):
        problem = entry.load()
        if not isinstance(problem, Problem):
            raise PluginError(f"the entry point {entry.value} must be a colgen.Problem, not {problem!r}")
        return problem
    raise InputError(f"there is no problem {name!r}; those installed are {', '.join(problem_names())}")
