"""attrs classes to and from the plain values that JSON holds."""

import functools
import math
import numbers
import os
import sys
from collections.abc import Iterable, Mapping
from typing import Any, TypeVar

import attrs
import numpy as np

from colgen.core.errors import InputError

Record = TypeVar("Record")


def as_tuple(entries: Iterable[Any]) -> tuple[Any, ...]:
    """A converter for fields; type checkers cannot follow `tuple` itself."""
    return tuple(entries)


def rare_field() -> Any:
    """A field that is None unless given, and is then left out of files."""
    return attrs.field(default=None, metadata={"rare": True})


def _is_stated(field: Any, value: Any) -> bool:
    return value is not None or not field.metadata.get("rare")


def to_plain(value: Any) -> Any:
    """Dicts, lists, strings and numbers. JSON has no infinity, so that becomes None."""
    if attrs.has(type(value)):
        value = attrs.asdict(value, recurse=False, filter=_is_stated)
    elif hasattr(value, "_asdict"):
        value = value._asdict()
    elif isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    elif isinstance(value, os.PathLike):
        value = os.fspath(value)
    if isinstance(value, Mapping):
        return {str(key): to_plain(entry) for key, entry in value.items()}
    if isinstance(value, list | tuple):
        return [to_plain(entry) for entry in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def from_plain(value: Any, kind: type[Record], name: str) -> Record:
    """Builds `kind` without changing any value's meaning. An error gives the path, starting at `name`."""
    import cattrs

    try:
        return _converter().structure(value, kind)
    except (cattrs.BaseValidationError, InputError) as error:
        raise InputError(cattrs.transform_error(error, name, _describe)[0]) from None


def _describe(error: BaseException, _: Any) -> str:
    return "a required field is missing" if isinstance(error, KeyError) else str(error)


def _only(kinds: Any, wanted: str, build: Any) -> Any:
    def hook(value: Any, kind: Any) -> Any:
        if not isinstance(value, kinds) or (isinstance(value, bool) and kinds is not bool):
            raise InputError(f"expected {wanted}, not {value!r:.40}")
        return build(value, kind)

    return hook


def _whole(value: float, _: Any) -> int:
    if abs(value) > 2**53:
        raise InputError(f"expected a whole number of at most 15 digits, not {value!r:.40}")
    if value % 1:
        raise InputError(f"expected a whole number, not {value}")
    return int(value)


def _finite(value: float, _: Any) -> float:
    if not abs(value) <= sys.float_info.max:
        raise InputError(f"expected a finite number, not {value!r:.40}")
    return float(value)


@functools.cache
def _converter() -> Any:
    # By default cattrs would turn 2.7 into 2, "no" into True and a string into a tuple of letters.
    import cattrs
    from cattrs.cols import list_structure_factory, namedtuple_dict_structure_factory
    from cattrs.gen import make_dict_structure_fn

    converter = cattrs.Converter()
    converter.register_structure_hook(int, _only(numbers.Real, "a whole number", _whole))
    converter.register_structure_hook(float, _only(numbers.Real, "a number", _finite))
    converter.register_structure_hook(bool, _only(bool, "true or false", lambda value, _: value))
    converter.register_structure_hook(str, _only(str, "text", lambda value, _: value))
    converter.register_structure_hook(
        int | str, _only(numbers.Real | str, "an id", lambda v, _: v if isinstance(v, str) else _whole(v, _))
    )
    as_id = converter.get_structure_hook(int | str)
    converter.register_structure_hook(int | str | None, lambda v, _: None if v is None else as_id(v, _))
    converter.register_structure_hook_factory(
        attrs.has, lambda kind: _only(Mapping, "an object", make_dict_structure_fn(kind, converter))
    )
    converter.register_structure_hook_factory(
        lambda kind: hasattr(kind, "_asdict"),
        lambda kind: _only(Mapping, "an object", namedtuple_dict_structure_factory(kind, converter)),
    )

    def tuple_hook(kind: Any) -> Any:
        as_list = list_structure_factory(kind, converter)
        return _only(list | tuple, "a list", lambda value, _: tuple(as_list(value, kind)))

    converter.register_structure_hook_factory(
        lambda kind: getattr(kind, "__origin__", None) is tuple and kind.__args__[-1] is ..., tuple_hook
    )
    return converter
