"""Lets a function `build(instance, **options)`, which returns a model, stand in for a problem."""

import inspect
from collections.abc import Callable, Mapping
from typing import Any, NoReturn

import attrs

from colgen.core.errors import InputError
from colgen.core.model import Model
from colgen.core.problem import Problem
from colgen.core.results import Result
from colgen.core.settings import SettingsBase
from colgen.core.verdict import Verdict
from colgen.solving import solve


def problem_of(build: Callable[..., Model]) -> Problem:
    """Its solutions are lists of columns. The engine has checked them against the model."""

    class Keywords(SettingsBase):
        @classmethod
        def from_mapping(cls, values: Mapping[str, Any]) -> Any:
            try:
                inspect.signature(build).bind(None, **values)
            except TypeError as error:
                raise InputError(f"the options do not suit {name}: {error}") from None
            return dict(values)

    def read(path: Any, **_: Any) -> NoReturn:
        raise InputError(f"{name} builds models and reads no file: put its instances under `given`")

    def solve_model(instance: Any, options: Mapping[str, Any], **keywords: Any) -> Result:
        model = build(instance, **options)
        if not isinstance(model, Model):
            raise InputError(f"{name} must return a colgen.Model, not {model!r}")
        result = solve(model, **keywords)
        return attrs.evolve(result, solution=None if result.objective is None else _described(result))

    name = getattr(build, "__name__", "the function")
    return Problem(
        name=name, read=read, solve=solve_model, check=lambda *_: Verdict((), None), options=Keywords
    )


def _described(result: Result) -> dict[str, Any]:
    columns = [
        {"subproblem": c.subproblem, "cost": c.cost, "features": dict(c.features.items()), "copies": count}
        for c, count in result.columns
    ]
    described = {"columns": columns, "variables": result.variables}
    return described | {"paths": result.solution} if result.machinery else described
