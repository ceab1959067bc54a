"""What each problem brings to the contract test. A module of `cases/` is named after its package."""

from collections.abc import Callable
from typing import Any

import attrs


@attrs.frozen(kw_only=True)
class Case:
    instance: Any
    """Small enough for every method to end by itself within about a second."""
    options: dict = attrs.field(factory=dict)
    """For every method, such as a limit on moves."""
    proves: bool = True
    """Whether the default method ends as optimal."""
    has_columns: bool = True
    extend: Callable | None = None
    """Adds a row that the best plan breaks. None if the problem has no master."""
    obeys: Callable | None = None
    """Tells from a plan alone whether it keeps that row."""
    cannot_run: tuple[str, ...] = ()
    """Methods that do not apply to the instance."""
