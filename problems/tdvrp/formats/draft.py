"""What a file says, before the user's options change it."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from colgen.files.text import Text


class Draft(NamedTuple):
    fields: dict[str, Any]
    """The arguments of `Instance`."""
    lines: dict[str, Sequence[int]]
    """Of each "road" and "customer", where the format has lines."""
    sources: dict[str, Text] | None = None
    """The file of the roads, if that is another."""
