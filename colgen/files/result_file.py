"""The result of a run as one JSON object, and the way back."""

from __future__ import annotations

import platform
from collections.abc import Mapping
from importlib import metadata
from typing import Any, Literal

import attrs

from colgen.core.problem import Problem
from colgen.core.records import from_plain, to_plain
from colgen.core.results import Result, Statistics, Status
from colgen.files.documents import parse_json, require_format
from colgen.files.text import Text

FORMAT = 1
_PACKAGES = ("colgen", "pyscipopt", "numba", "numpy")


@attrs.frozen
class FrontPoint:
    objectives: dict[str, float]
    solution: Any


@attrs.frozen(kw_only=True)
class ResultFile:
    """Its fields are the object's keys. Solutions are held as plain values."""

    format: int = FORMAT
    problem: str | None = None
    instance: dict[str, Any] = attrs.field(factory=dict)
    settings: dict[str, Any] = attrs.field(factory=dict)
    versions: dict[str, str] = attrs.field(factory=dict)
    status: Status = "unknown"
    stopped_by: str | None = None
    reason: str | None = None
    objective: float | None = None
    bound: float | None = None
    root_bound: float | None = None
    sense: Literal["min", "max"] = "min"
    gap: float | None = None
    objectives: dict[str, float] | None = None
    front: tuple[FrontPoint, ...] | None = None
    seconds: float = 0.0
    cpu_seconds: float = 0.0
    import_seconds: float = 0.0
    compile_seconds: float = 0.0
    statistics: Statistics = attrs.field(factory=Statistics)
    machinery: dict[str, str] | None = None
    solution: Any = None

    @classmethod
    def of(
        cls,
        problem: Problem,
        instance: Any,
        result: Result,
        source: Mapping[str, Any],
        choices: Mapping[str, Any],
        import_seconds: float = 0.0,
    ) -> ResultFile:
        """`source` says where the instance came from; `choices` are those besides the engine's settings."""
        objectives = None if result.solution is None else problem.check(instance, result.solution).objectives
        front = tuple(
            FrontPoint(problem.check(instance, solution).objectives, to_plain(solution))
            for solution in (problem.front(result) if problem.front else ())
        )
        shared = ("status", "stopped_by", "reason", "objective", "bound", "root_bound", "sense", "gap")
        return cls(
            problem=problem.name,
            instance=to_plain({**(problem.describe(instance) if problem.describe else {}), **source}),
            settings={**to_plain(result.settings), **to_plain(choices)},
            versions={"python": platform.python_version()} | {p: metadata.version(p) for p in _PACKAGES},
            **{name: getattr(result, name) for name in (*shared, "seconds", "cpu_seconds", "statistics")},
            objectives=objectives or None,
            front=front or None,
            machinery=result.machinery or None,
            import_seconds=import_seconds,
            compile_seconds=result.statistics.compile_seconds,
            solution=to_plain(result.solution),
        )

    @classmethod
    def parse(cls, text: Text) -> ResultFile:
        """Reads a result, or a bare solution, which is an object without the key `solution`."""
        document = parse_json(text)
        require_format(text, document.get("format", FORMAT), FORMAT)
        if "solution" not in document:
            return cls(solution=document)
        with text.naming():
            return from_plain(document, cls, "result")

    def to_dict(self) -> dict[str, Any]:
        entries = to_plain(self)
        rare = ("objectives", "front", "machinery")
        return {key: value for key, value in entries.items() if value is not None or key not in rare}
