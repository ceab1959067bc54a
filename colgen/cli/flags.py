"""Makes flags from the fields of a problem's classes of options."""

import inspect
import typing
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

import attrs
import typer

from colgen.core.errors import InputError, ModelError
from colgen.core.problem import Problem

_GROUPS = ("instance_options", "options", "generator_options")
_METAVARS = {int: "N", float: "X", Path: "FILE", str: "TEXT"}
_NAME = Annotated[str, typer.Argument(metavar="PROBLEM", help="The problem's name.", show_default=False)]

InstanceFile = Annotated[Path, typer.Argument(metavar="FILE", help="The instance.", show_default=False)]
AsJson = Annotated[bool, typer.Option("--json", help="Print one JSON object and nothing else.")]
Quiet = Annotated[bool, typer.Option("--quiet", help="Show no progress.")]


def command_for(function: Callable[..., int], problem: Problem | None) -> Callable[..., None]:
    """Wraps a function that takes the problem, its own flags, and groups of options, and gives an exit code.

    A parameter that is named after one of the problem's classes of options gets a flag for each field.
    It receives a dict of those that the user gave.
    """
    _, *own = inspect.signature(function).parameters.values()
    groups = {p.name: _fields(problem, p.name) for p in own if p.name in _GROUPS}
    parameters = [_parameter("problem", _NAME, inspect.Parameter.empty)]
    parameters += [_parameter(p.name, p.annotation, p.default) for p in own if p.name not in groups]
    for fields in groups.values():
        for name, annotation in fields.items():
            if any(name == parameter.name.rstrip("_") for parameter in parameters):
                raise ModelError(f"the problem's option {name!r} clashes with another flag of that name")
            parameters.append(_parameter(name, annotation, None))

    def command(**values: Any) -> None:
        name = values.pop("problem")
        if problem is None:
            raise InputError(f"there is no problem {name!r}: see `colgen --help`")
        for group, fields in groups.items():
            values[group] = {field: value for field in fields if (value := values.pop(field)) is not None}
        raise typer.Exit(function(problem, **values))

    command.__doc__ = (function.__doc__ or "").replace("PROBLEM", problem.name if problem else "PROBLEM")
    command.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    command.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    return command


def _parameter(name: str, annotation: Any, default: Any) -> inspect.Parameter:
    return inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=default, annotation=annotation)


def _fields(problem: Problem | None, group: str) -> dict[str, Any]:
    if problem is None:
        return {}
    kind = getattr(problem, group)
    hints = typing.get_type_hints(kind)
    return {field.name: _flag(field, hints.get(field.name)) for field in attrs.fields(kind) if field.init}


def _flag(field: Any, hint: Any) -> Any:
    """Any type but bool, int, float and Path arrives as text, for the field's converter to read."""
    kinds = [kind for kind in typing.get_args(hint) if kind is not type(None)] if _is_union(hint) else [hint]
    kind = kinds[0] if len(kinds) == 1 and kinds[0] in (bool, int, float, Path) else str
    flag = field.name.replace("_", "-")
    purpose = field.metadata.get("help", "")
    if isinstance(field.default, bool | int | float | str):
        default = ("on" if field.default else "off") if kind is bool else field.default
        purpose += f" Default: {default}."
    if kind is bool:
        return Annotated[bool | None, typer.Option(f"--{flag}/--no-{flag}", help=purpose, show_default=False)]
    metavar = "|".join(field.metadata.get("choices", ())) or _METAVARS[kind]
    return Annotated[
        kind | None, typer.Option(f"--{flag}", help=purpose, metavar=metavar, show_default=False)
    ]


def _is_union(hint: Any) -> bool:
    return typing.get_origin(hint) in (typing.Union, type(int | None))
