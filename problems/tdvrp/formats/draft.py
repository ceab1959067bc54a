"""What a file says, before the user's options change it."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from colgen.core.files.text import Text


class Draft(NamedTuple):
    fields: dict[str, Any]
    """The arguments of `Instance`."""
    places: dict[str, tuple[Text, Sequence[int]]]
    """For "road" and "customer", the file and the line of each."""
