"""Draws the streets and the routes."""

from __future__ import annotations

import collections
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import dijkstra

from colgen.core.display import figure as number
from colgen.files.maps import route_colour
from colgen.files.plotting import finished, literal, new_figure
from colgen.files.text import FilePath
from colgen.problems.carp.instance import Instance
from colgen.problems.carp.solution import Plan, Route

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_MOST_LABELS = 80
_MOST_IN_LEGEND = 20
_MOST_REFINED = 700  # nodes; beyond, the layout stays as scaling gives it


def plot(instance: Instance, plan: Plan | None = None, path: FilePath | None = None) -> Figure:
    """Returns a matplotlib figure, and saves it if there is a path."""
    figure = new_figure(10, 8)
    axes = figure.subplots()
    draw_map(axes, instance, layout(instance), plan.routes if plan else ())
    figure.legend(loc="outside right upper", fontsize=8, frameon=False)
    totals = f": routes {len(plan.routes)}, cost {number(plan.cost)}" if plan else ""
    axes.set_title(literal(instance.name) + totals)
    return finished(figure, path)


def layout(instance: Instance) -> np.ndarray:
    """By node: its coordinates or, if any are missing, places whose distances resemble the costs."""
    network = instance.network
    if all(node in instance.coordinates for node in network.nodes):
        return np.array([instance.coordinates[node] for node in network.nodes])
    is_usual = network.cost <= instance.usual_ceiling  # a prohibitive cost would squeeze the rest to a dot
    usual = float(network.cost[is_usual].mean() if is_usual.any() else 0.0) or 1.0
    size, lengths = len(network.nodes), np.where(is_usual, network.cost, usual) + usual
    graph = sparse.csr_array(
        (lengths, (network.tail.astype(np.int32), network.head.astype(np.int32))), (size, size)
    )
    pivots = np.linspace(0, size - 1, size if size <= _MOST_REFINED else 100).astype(int)
    wanted = dijkstra(graph, directed=False, indices=pivots).T
    wanted[np.isinf(wanted)] = 1.2 * wanted[np.isfinite(wanted)].max() or usual
    centred = wanted**2 - (wanted**2).mean(axis=0)
    vectors, values, _ = np.linalg.svd(centred - centred.mean(axis=1, keepdims=True), full_matrices=False)
    places = np.random.default_rng(0).normal(0, 0.01 * lengths.mean(), (size, 2))
    places[:, : min(2, size)] += vectors[:, :2] * np.sqrt(values[:2] / 2)
    weights = np.divide(1, wanted**2, out=np.zeros_like(wanted), where=wanted > 0)
    for _ in range(100 if 1 < size <= _MOST_REFINED else 0):  # stress majorisation
        offsets = places[:, None] - places
        pulls = places + offsets * (wanted / np.hypot(*offsets.T).clip(min=1e-12))[..., None]
        places = (places + np.einsum("ij,ijk->ik", weights, pulls) / weights.sum(axis=1)[:, None]) / 2
    return places


def draw_map(axes: Axes, instance: Instance, places: np.ndarray, routes: Sequence[Route]) -> None:
    """Served streets are thick arrows, and passed ones dashes. Each pass keeps to its right."""
    from matplotlib.collections import LineCollection

    network = instance.network
    drawn, first_arcs = np.unique(network.street, return_index=True)  # without the closed streets
    streets = np.stack((places[network.tail], places[network.head]), axis=1)[first_arcs]
    stated = [instance.streets[index] for index in drawn.tolist()]
    shades = ["#888888" if street.is_task and not routes else "#d8d8d8" for street in stated]
    axes.add_collection(LineCollection(list(streets), colors=shades, linewidths=1, zorder=1))
    if not stated:
        return
    lane = min(
        0.05 * np.median(np.hypot(*(streets[:, 1] - streets[:, 0]).T)), 0.006 * np.ptp(places, axis=0).max()
    )
    passes: collections.Counter[tuple[int, int]] = collections.Counter()
    index_of = {str(node): index for index, node in enumerate(network.nodes)}

    def lanes(pairs: Sequence[Sequence[object]]) -> np.ndarray:
        lines = []
        for start, end in ((index_of[str(a)], index_of[str(b)]) for a, b in pairs):
            passes[start, end] += 1
            x, y = places[end] - places[start]
            right = np.array([y, -x]) / (np.hypot(x, y) or 1.0)
            lines.append(places[[start, end]] + right * lane * min(passes[start, end], 5))
        return np.array(lines).reshape(-1, 2, 2)

    colours = [route_colour(index) for index in range(len(routes))]
    for index, (route, colour) in enumerate(zip(routes, colours, strict=True)):
        served = lanes(route.tasks)
        label = (
            f"{index + 1}: cost {number(route.cost)}, load {number(route.load)}"
            if index < _MOST_IN_LEGEND
            else None
        )
        axes.add_collection(
            LineCollection(list(served), colors=[colour], linewidths=2.2, zorder=3, label=label)
        )
        _draw_arrows(axes, served, colour, 6 * lane)
    for route, colour in zip(routes, colours, strict=True):
        path, skipped = route.path or (), set(route.serves_at or ())
        passed = lanes([path[step : step + 2] for step in range(len(path) - 1) if step not in skipped])
        axes.add_collection(
            LineCollection(list(passed), colors=[colour], linewidths=0.8, linestyles="--", zorder=2)
        )
    if not routes:
        _draw_arrows(axes, streets[[len(street.directions) == 1 for street in stated]], "#888888", 6 * lane)
    x, y = places.T
    axes.scatter(x[network.depot], y[network.depot], marker="s", s=90, color="black", zorder=5, label="depot")
    if instance.dumps:
        axes.scatter(
            x[network.dumps],
            y[network.dumps],
            marker="^",
            s=110,
            color="white",
            edgecolors="black",
            zorder=6,
            label="dump",
        )
    for node, place in zip(network.nodes, places if len(places) <= _MOST_LABELS else (), strict=False):
        axes.annotate(literal(node), place, xytext=(5, 5), textcoords="offset points", fontsize=7, zorder=7)
    axes.autoscale()
    axes.set_aspect("equal")
    axes.set_axis_off()


def _draw_arrows(axes: Axes, lines: np.ndarray, colour: object, length: float) -> None:
    from matplotlib.collections import PolyCollection

    ahead = lines[:, 1] - lines[:, 0]
    ahead *= length / np.hypot(*ahead.T).clip(min=1e-12)[:, None]
    middle, side = lines.mean(axis=1), ahead[:, ::-1] * [0.3, -0.3]
    heads = np.stack((middle + ahead / 2, middle - ahead / 2 + side, middle - ahead / 2 - side), axis=1)
    axes.add_collection(PolyCollection(list(heads), facecolors=[colour], zorder=4))
