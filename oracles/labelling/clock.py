"""A graph's main resource as the kernel counts it: from 0, and without numbers that stand for "never"."""

from __future__ import annotations

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from colgen.core.errors import ModelError
from colgen.core.precision import ROUNDING, slack

if TYPE_CHECKING:
    from colgen.oracles.labelling.graph import Graph

_WIDEST_RANGE = 1e4  # of the horizon over a limit, up to which counting backward loses nothing of the limit


class Clock(NamedTuple):
    """It allows exactly the paths that the graph allows."""

    origin: float
    """The graph's value that is 0 here."""
    consumption: np.ndarray
    earliest: np.ndarray
    latest: np.ndarray
    """Each with its own slack for rounding."""
    horizon: float
    """No path needs to exceed it."""
    backward_slack: float
    """The further rounding of a search that counts down from the horizon."""
    runs_backward: bool
    """False where that rounding would swamp the smaller limits."""


def clock_of(graph: Graph) -> Clock:
    origin = float(graph.earliest[graph.source]) if graph.mirror is None else 0.0
    consumption, earliest = graph.consumption, np.maximum(graph.earliest - origin, 0.0)
    latest = graph.latest - origin + slack(graph.latest)
    if graph.mirror is None:
        consumption, horizon = _without_big_numbers(graph, earliest, latest)
    else:
        horizon = float(latest[graph.sink])
    if horizon == np.inf:
        raise ModelError("with a mirror, or vertices that visit no element, the sink needs a finite latest")
    horizon = horizon if horizon > 0 else 1.0
    latest = np.minimum(latest, horizon)
    is_whole = horizon < 2**50 and not any((part % 1).any() for part in (consumption, earliest))
    is_whole = is_whole and not (graph.latest[np.isfinite(graph.latest)] % 1).any()
    is_narrow = horizon <= _WIDEST_RANGE * (origin + latest[latest > 0].min(initial=horizon))
    backward_slack = min(4 * ROUNDING * horizon, 1 / 16 if is_whole else np.inf)
    runs_backward = bool(is_whole or is_narrow or graph.mirror is not None)
    return Clock(origin, consumption, earliest, latest, horizon, backward_slack, runs_backward)


def windows_in_reach(
    graph: Graph, arcs: np.ndarray, duration: np.ndarray, opens: np.ndarray, closes: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The windows, narrowed to the times at which some of these arcs lead in, and some lead out."""
    tails, heads = graph.tails[arcs], graph.heads[arcs]
    # Each round takes the best of all neighbours, so it holds without the triangle inequality.
    for _ in range(2):
        first, last = np.full(len(opens), np.inf), np.full(len(opens), -np.inf)
        np.minimum.at(first, heads, opens[tails] + duration)
        np.maximum.at(last, tails, closes[heads] - duration)
        opens = np.where(graph.inner, np.maximum(opens, first), opens)
        closes = np.where(graph.inner, np.minimum(closes, last), closes)
    return opens, closes


def _without_big_numbers(graph: Graph, earliest: np.ndarray, latest: np.ndarray) -> tuple[np.ndarray, float]:
    """The consumption and the horizon. A huge horizon would make the slices of time useless."""
    consumption, closing = graph.consumption, graph.heads == graph.sink
    opens, closes = windows_in_reach(graph, np.arange(graph.num_arcs), consumption, earliest, latest)
    usable = opens[graph.tails] + consumption <= closes[graph.heads] + slack(closes)[graph.heads]
    longest = _longest_path(graph, earliest, np.where(usable, consumption, 0.0))
    last_binding = float(latest[latest < longest].max(initial=0.0))
    if last_binding > 0 and longest < np.inf:
        # An arc that outlasts every limit that can bind misses them all, however long it is.
        consumption = np.where(usable, np.minimum(consumption, 2 * last_binding), consumption)
        longest = _longest_path(graph, earliest, np.where(usable, consumption, 0.0))
    leaves = np.where(graph.inner, latest, earliest)[graph.tails[closing & usable]]
    last_return = float((leaves + consumption[closing & usable]).max(initial=0.0))
    needed = max(min(last_return, longest), float(earliest[graph.sink]))
    return consumption, min(float(latest[graph.sink]), needed + slack(needed))


def _longest_path(graph: Graph, earliest: np.ndarray, consumption: np.ndarray) -> float:
    if graph.has_passages and graph.consumption.any():
        return np.inf
    longest = np.zeros(graph.num_vertices)
    np.maximum.at(longest, graph.tails, consumption)
    return float(earliest.max() + longest.sum())
