"""What a reader has found, before options change it and it is checked as a whole."""

from collections.abc import Callable
from typing import Any, NamedTuple, TypeVar

from colgen.files.text import Text

Entry = TypeVar("Entry")


class Draft(NamedTuple):
    fields: dict[str, Any]
    """The arguments of `Instance`."""
    lines: dict[str, list[int]]
    """Of each entry of `streets` and `turns`, where the format has lines."""


def built(text: Text, line: int, kind: Callable[..., Entry], *arguments: Any, **keywords: Any) -> Entry:
    """A street or a turn, or an error that names the line."""
    with text.naming(line):
        return kind(*arguments, **keywords)
