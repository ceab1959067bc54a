"""Hashes a function with everything that numba would freeze into it, so that stale code never runs."""

import dis
import sys
import types
from collections.abc import Iterator
from typing import Any

import numpy as np

_LIBRARIES = {"numpy", "numba", "llvmlite", *sys.stdlib_module_names} - {"__main__"}
_PLAIN = (bool, int, float, complex, str, bytes, type(None), type(...), np.generic, np.dtype)


class UnhashableError(Exception):
    """The function depends on a value whose changes could go unnoticed."""


def names_in(code: types.CodeType, operations: tuple[str, ...] = ("LOAD_GLOBAL",)) -> list[str]:
    """The globals that a function reads, also in the functions nested in it."""
    names = {step.argval for step in dis.get_instructions(code) if step.opname in operations}
    for inner in code.co_consts:
        if isinstance(inner, types.CodeType):
            names.update(names_in(inner, operations))
    return sorted(names)


def is_from_library(value: Any) -> bool:
    home = value.__name__ if isinstance(value, types.ModuleType) else getattr(value, "__module__", None)
    return isinstance(value, np.ufunc) or (isinstance(home, str) and home.split(".")[0] in _LIBRARIES)


def describe(value: Any, names: list[str] | None = None, seen: set[Any] | None = None) -> Iterator[str]:
    """Text that changes whenever the compiled meaning of `value` does. `names` may be read from it."""
    seen = set() if seen is None else seen
    value = getattr(value, "py_func", value)
    if isinstance(value, _PLAIN):
        yield f"{type(value)} {value!r}"
    elif isinstance(value, np.ndarray) and value.dtype.kind != "O":
        yield f"{value.dtype} {value.shape} {value.tobytes().hex()}"
    elif isinstance(value, tuple | frozenset):
        yield f"{len(value)} {getattr(value, '_fields', '')}"
        for item in value if isinstance(value, tuple) else sorted(value, key=repr):
            yield from describe(item, names, seen)
    elif isinstance(value, types.CodeType):
        yield f"{value.co_code.hex()} {value.co_names} {value.co_varnames} {value.co_argcount}"
        yield from describe(value.co_consts, names, seen)
    elif (
        is_from_library(value)
        and hasattr(value, "__name__")
        and "intrinsic" not in type(value).__name__.lower()
    ):
        yield f"{getattr(value, '__module__', '')}.{value.__name__}"
    elif isinstance(value, types.FunctionType | types.ModuleType):
        key = (id(value), tuple(names or ()) if isinstance(value, types.ModuleType) else ())
        yield value.__name__
        if key not in seen:
            seen.add(key)
            yield from _describe_contents(value, names or [], seen)
    else:
        raise UnhashableError(repr(value))


def _describe_contents(
    value: types.FunctionType | types.ModuleType, names: list[str], seen: set[Any]
) -> Iterator[str]:
    if isinstance(value, types.FunctionType):
        names = names_in(value.__code__, ("LOAD_ATTR", "LOAD_METHOD"))
        read, scope = names_in(value.__code__), value.__globals__
        cells = tuple(cell.cell_contents for cell in value.__closure__ or ())
        yield from describe((value.__code__, value.__defaults__, cells), names, seen)
    else:
        read, scope = names, vars(value)
    for name in read:
        if name in scope:
            yield name
            yield from describe(scope[name], names, seen)
