"""A plan: timed routes with their road paths and breaks."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import attrs

from colgen.core.records import as_tuple, rare_field
from colgen.files.values import Id


def _optional_tuple(entries: Iterable[Any] | None) -> tuple[Any, ...] | None:
    return None if entries is None else tuple(entries)


@attrs.frozen
class Break:
    node: Id
    begin: float
    end: float


@attrs.frozen(kw_only=True)
class Route:
    """The first five fields define it. The checker holds the others against them, if they are given."""

    start: float
    """Of the shift."""
    stops: tuple[Id, ...] = attrs.field(converter=as_tuple)
    path: tuple[Id, ...] = attrs.field(converter=as_tuple)
    """Every node on the way, from the depot to the depot."""
    serves_at: tuple[int, ...] = attrs.field(converter=as_tuple)
    """For each stop, its place in `path`."""
    departures: tuple[float, ...] = attrs.field(converter=as_tuple)
    """From each node of `path` but the last."""
    arrivals: tuple[float, ...] | None = attrs.field(default=None, converter=_optional_tuple)
    """At each node of `path` but the first."""
    breaks: tuple[Break, ...] | None = attrs.field(default=None, converter=_optional_tuple)
    driving: float | None = None
    duration: float | None = None
    waiting: float | None = None
    load: float | None = None


@attrs.frozen
class Point:
    driving: float
    duration: float


@attrs.frozen
class Plan:
    """The routes of all vehicles, and their totals in minutes."""

    routes: tuple[Route, ...] = attrs.field(converter=as_tuple)
    driving: float | None = None
    duration: float | None = None
    waiting: float | None = None
    front: tuple[Point, ...] = ()
    """The trade-off that it was found with, for the report and the plot. The result has those plans."""
    surcharge: float | None = rare_field()
    """What the objective has beyond `driving`, where `oracle=` or `extend=` has set other costs."""
