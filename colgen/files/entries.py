"""Fields for the entries of an instance that is a few lists of records, such as walls and panels.

A field checks its value, and tells `record_files` how a table spells it.
"""

import math
import numbers
from collections.abc import Callable, Iterable, Sequence
from typing import Any

import attrs

from colgen.core.errors import InputError
from colgen.files.text import keyword
from colgen.files.values import Id, as_id

LARGEST = 1e9


class EntryError(InputError):
    """One entry does not suit the others. A reader adds its line."""

    def __init__(self, cause: str, entry: object = None) -> None:
        super().__init__(cause)
        self.entry = entry


def _as_ids(values: Iterable[Any]) -> tuple[Id, ...]:
    listed = [values] if isinstance(values, str | numbers.Integral) else values
    return tuple(dict.fromkeys(map(as_id, listed)))


def cell_field(cell: str, names: Sequence[str], default: Any = attrs.NOTHING, **arguments: Any) -> Any:
    """`cell` is a kind that `record_files` knows. `names` are other headers."""
    return attrs.field(default=default, metadata={"cell": cell, "names": names}, **arguments)


def id_field(*names: str, default: Any = attrs.NOTHING) -> Any:
    converter = attrs.converters.optional(as_id) if default is None else as_id
    return cell_field("id", names, default, converter=converter)


def ids_field(*names: str) -> Any:
    return cell_field("ids", names, (), converter=_as_ids)


def _checked(
    cell: str, names: Sequence[str], default: Any, holds: Callable[[Any], bool], wanted: str, **arguments: Any
) -> Any:
    def check(_: Any, field: Any, value: Any) -> None:
        if not (value is None and default is None) and not holds(value):
            raise InputError(f"the {field.name} must be {wanted}, not {value!r:.40}")

    return cell_field(cell, names, default, validator=check, **arguments)


def number_field(
    *names: str, default: Any = attrs.NOTHING, least: float = 0, most: float = LARGEST, cell: str = "number"
) -> Any:
    """`cell` may also be `whole`, or `minutes` for what a table may give as a time of day."""
    kind: Any = numbers.Integral if cell == "whole" else numbers.Real

    def holds(value: Any) -> bool:
        return isinstance(value, kind) and not isinstance(value, bool) and least <= value <= most

    limits = "" if math.isinf(most) else f" from {least:g} to {most:g}"
    return _checked(cell, names, default, holds, f"a {'whole ' * (cell == 'whole')}number{limits}")


def flag_field(*names: str, default: bool | None = False) -> Any:
    return _checked("flag", names, default, lambda value: isinstance(value, bool), "true or false")


def choice_field(choices: tuple[str, ...], *names: str, default: Any = attrs.NOTHING) -> Any:
    def meant(word: Any) -> Any:
        return keyword(word) if isinstance(word, str) and keyword(word) in choices else word

    wanted = f"one of {', '.join(choices)}"
    return _checked("text", names, default, choices.__contains__, wanted, converter=meant)


def require_entries(entries: Sequence[Any], kind: type, plural: str, most: int, least: int = 1) -> None:
    if not least <= len(entries) <= most:
        raise InputError(f"there must be from {least} to {most} {plural}, not {len(entries)}")
    for entry in entries:
        if not isinstance(entry, kind):
            raise InputError(f"each of the {plural} must be a {kind.__name__}, not {entry!r:.40}")


def numbered(entries: Sequence[Any], noun: str) -> dict[Id, int]:
    """Each entry's position, by its id."""
    positions: dict[Id, int] = {}
    for position, entry in enumerate(entries):
        if positions.setdefault(entry.id, position) != position:
            raise EntryError(f"{noun} {entry.id} is listed twice", entry)
    return positions


def listing(ids: Sequence[Any], most: int = 8) -> str:
    """A few ids, for a message."""
    return ", ".join(map(str, ids[:most])) + (f" and {len(ids) - most} more" if len(ids) > most else "")
