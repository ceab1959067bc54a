"""Random instances, after the thesis' two recipes: a town on a grid, and an extension of a plain instance."""

import itertools
import math
from pathlib import Path
from typing import Any

import attrs
import numpy as np

from colgen.core.settings import Settings, SettingsBase, choice, number, switch
from colgen.problems.carp.instance import Instance
from colgen.problems.carp.reading import read
from colgen.problems.carp.streets import Street, Turn

_BLOCK, _SHIFT = 200.0, 20.0  # metres
_SPEED = 20 / 3.6  # metres a second
_CUTS = {True: (0.7, 0.2), False: (0.2, 0.1)}  # for dense zones and light ones: straight and diagonal
_CAPACITY, _DUMP_COST = 10_000.0, 300.0

Point = tuple[int, int]  # in half blocks
Link = tuple[Point, Point]


@attrs.frozen(kw_only=True)
class TownOptions(SettingsBase):
    rows: int = number(2, "Blocks from south to north.", least=1, most=20, whole=True)
    columns: int = number(3, "Blocks from west to east.", least=1, most=20, whole=True)
    zoning: str = choice(
        "uniform", "Where blocks are cut often.", ("uniform", "dense-core", "light-core", "quadrants")
    )
    one_way_share: float = number(0.2, "The probability that a street is made one-way.", most=1)
    required_share: float = number(0.6, "The probability that a side of a street is required.", most=1)
    empty_share: float = number(0.0, "The probability that a required side has no demand.", most=1)
    edge_share: float = number(
        0.5, "The probability that both sides of a street are served in one pass.", most=1
    )
    central_depot: bool = switch(False, "Put the depot in the middle rather than at a corner.")
    dumps: int = number(0, "How many dumps there are apart from the depot.", most=5, whole=True)
    dump_places: str = choice("corners", "Where those lie.", ("corners", "random"))
    capacity: float | None = number(None, "What a vehicle holds. Default: 10000, or the base's.")
    base: Path | None = attrs.field(
        default=None, metadata={"help": "Start from this instance file instead of a town."}
    )


@attrs.frozen(kw_only=True)
class GeneratorOptions(TownOptions):
    forbidden_share: float | None = number(
        None, "The share of turns to forbid. Default: 0, or 0.05 of a base's.", most=1
    )
    u_turn_penalty: float = number(0.0, "The cost of a U-turn.")


def generate(seed: int = 0, **options: Any) -> Instance:
    """The options are the flags of `colgen generate carp`."""
    chosen = GeneratorOptions.from_mapping(options)
    rng = np.random.default_rng(Settings(seed=seed).seed)
    if chosen.base is None:
        instance, share = town(chosen, rng, f"town-{seed}"), chosen.forbidden_share or 0.0
    else:
        instance = _extended(read(chosen.base, capacity=chosen.capacity), chosen, rng)
        share = 0.05 if chosen.forbidden_share is None else chosen.forbidden_share
    return _with_forbidden_turns(attrs.evolve(instance, u_turn_penalty=chosen.u_turn_penalty), share, rng)


def town(options: TownOptions, rng: np.random.Generator, name: str) -> Instance:
    """Costs are seconds, and demands kilograms. Serving takes a second more for each kilogram."""
    links = _grid(options, rng)
    points = sorted({point for link in links for point in link})
    number_of = {point: index for index, point in enumerate(points, 1)}
    angles, radii = rng.uniform(0, 2 * math.pi, len(points)), _SHIFT * np.sqrt(rng.random(len(points)))
    places = np.array(points) * _BLOCK / 2 + radii[:, None] * np.stack(
        (np.cos(angles), np.sin(angles)), axis=1
    )
    width, height = 2 * options.columns, 2 * options.rows
    inner = [(a, b) for a, b in links if not (a[0] == b[0] in (0, width) or a[1] == b[1] in (0, height))]
    one_way = _one_way(links, inner, options.one_way_share, rng)
    streets = []
    for link in links:
        start, end = (number_of[point] for point in one_way.get(link, link))
        cost = round(math.dist(places[start - 1], places[end - 1]) * rng.uniform(1, 1.1) / _SPEED)
        streets += _sides(start, end, cost, link in one_way, options, rng)
    depot = number_of[
        min(points, key=lambda p: math.dist(p, (width / 2, height / 2))) if options.central_depot else (0, 0)
    ]
    corners = [number_of[corner] for corner in ((width, height), (0, height), (width, 0), (0, 0))]
    sites = [
        *(corners if options.dump_places == "corners" else ()),
        *(rng.permutation(len(points)) + 1).tolist(),
    ]
    return Instance(
        streets,
        _CAPACITY if options.capacity is None else options.capacity,
        depot,
        dumps=[site for site in dict.fromkeys(sites) if site != depot][: options.dumps],
        dump_cost=_DUMP_COST,
        coordinates=dict(enumerate(places.round(1).tolist(), 1)),
        name=name,
    )


def _is_dense(options: TownOptions, row: int, column: int) -> bool:
    x, y = (column + 0.5) / options.columns - 0.5, (row + 0.5) / options.rows - 0.5
    in_core = max(abs(x), abs(y)) <= 0.25
    return {
        "uniform": True,
        "dense-core": in_core,
        "light-core": not in_core,
        "quadrants": (x < 0) == (y < 0),
    }[options.zoning]


def _grid(options: TownOptions, rng: np.random.Generator) -> list[Link]:
    """The sides of the blocks and the cuts through them, divided wherever two meet."""
    lines: list[Link] = []
    nodes: set[Point] = set()
    for row, column in itertools.product(range(options.rows), range(options.columns)):
        x, y, (straight, diagonal) = 2 * column, 2 * row, _CUTS[_is_dense(options, row, column)]
        a, b, c, d = (x, y), (x + 2, y), (x, y + 2), (x + 2, y + 2)
        chances = {
            ((x, y + 1), (x + 2, y + 1)): straight,
            ((x + 1, y), (x + 1, y + 2)): straight,
            (a, d): diagonal,
            (c, b): diagonal,
        }
        cuts = [line for line, chance in chances.items() if rng.random() < chance]
        lines += [(a, b), (a, c), (b, d), (c, d), *cuts]
        nodes |= {(x + 1, y + 1)} if len(cuts) > 1 else set()
    nodes.update(point for line in lines for point in line)
    links: set[Link] = set()
    for start, end in lines:
        middle = (start[0] + end[0]) // 2, (start[1] + end[1]) // 2
        links |= {(start, middle), (middle, end)} if middle in nodes else {(start, end)}
    return sorted(links)


def _reaches(onward: dict[Any, list[Any]], start: Any, goal: Any) -> bool:
    seen, queue = {start}, [start]
    for node in queue:
        if node == goal:
            return True
        queue += [other for other in set(onward[node]) if other not in seen]
        seen.update(onward[node])
    return False


def _one_way(
    links: list[Any], candidates: list[Any], share: float, rng: np.random.Generator
) -> dict[Any, Any]:
    """Directions for some links. Every node still reaches every other, and none is left by a U-turn alone."""
    onward: dict[Any, list[Any]] = {node: [] for link in links for node in link}
    for start, end in links:
        onward[start].append(end)
        onward[end].append(start)
    chosen = {}
    for index in rng.permutation(len(candidates))[: rng.binomial(len(candidates), share)]:
        start, end = candidates[index][:: rng.choice((1, -1))]
        if candidates[index] in chosen:
            continue
        onward[end].remove(start)
        traps = len(set(onward[end])) == 1 and end in onward[onward[end][0]]
        if not traps and _reaches(onward, end, start):
            chosen[candidates[index]] = start, end
        else:
            onward[end].append(start)
    return chosen


def _sides(
    start: int, end: int, cost: int, one_way: bool, options: TownOptions, rng: np.random.Generator
) -> list[Street]:
    def street(ends: tuple[int, int], demands: list[int], one_way: bool) -> Street:
        served = (
            {"required": None if sum(demands) else True, "service_cost": cost + sum(demands)}
            if demands
            else {}
        )
        return Street(*ends, cost, sum(demands), one_way=one_way, **served)  # type: ignore[arg-type]

    sides = [
        [0 if rng.random() < options.empty_share else int(rng.integers(10, 401))]
        * (rng.random() < options.required_share)
        for _ in range(1 if one_way else 2)
    ]
    if one_way or not any(sides) or rng.random() < options.edge_share:
        return [street((start, end), [demand for side in sides for demand in side], one_way)]
    return [street((start, end), sides[0], True), street((end, start), sides[1], True)]


def _extended(base: Instance, options: TownOptions, rng: np.random.Generator) -> Instance:
    """Some streets become windy, some one or two arcs, and some lose their demand. Serving costs more."""
    links = [(street.start, street.end) for street in base.streets if len(street.directions) == 2]
    one_way, streets = _one_way(links, links, options.one_way_share, rng), []
    for street in base.streets:
        demand = 0 if rng.random() < 0.1 else street.demand
        if street.directions != (False, True)[: 2 - street.one_way]:
            streets.append(street)  # what is closed stays so
            continue
        extra = math.ceil(street.cost * rng.uniform(0, 0.5))
        changed = Street(
            street.start, street.end, street.cost, demand, one_way=street.one_way, name=street.name
        )
        changed = attrs.evolve(changed, service_cost=street.serving() + extra) if demand else changed
        chance = rng.random()
        if street.one_way or (ends := one_way.pop((street.start, street.end), None)):
            streets.append(
                changed if street.one_way else attrs.evolve(changed, start=ends[0], end=ends[1], one_way=True)
            )
        elif chance < 0.15:
            half = demand // 2
            streets.append(attrs.evolve(changed, one_way=True, demand=demand - half))
            streets.append(
                attrs.evolve(changed, one_way=True, demand=half, start=street.end, end=street.start)
            )
        else:
            streets.append(
                attrs.evolve(changed, reverse_cost=street.cost + extra) if chance < 0.4 else changed
            )
    return attrs.evolve(base, streets=streets, turns=(), max_cost=None, name=f"{base.name}-extended")


def _with_forbidden_turns(instance: Instance, share: float, rng: np.random.Generator) -> Instance:
    """Forbids turns as long as the first arc still leads to the second some other way."""
    network, turns = instance.network, []
    onward: dict[int, list[int]] = {arc: [] for arc in range(len(network.cost))}
    by_nodes: dict[tuple[Any, ...], list[tuple[int, int]]] = {}
    for arc, other in zip(network.turn_from.tolist(), network.turn_to.tolist(), strict=True):
        onward[arc].append(other)
        nodes = network.tail[arc], network.head[arc], network.head[other]
        by_nodes.setdefault(tuple(network.nodes[node] for node in nodes), []).append((arc, other))
    for corner, pairs in by_nodes.items():
        if rng.random() < share:
            for arc, other in pairs:
                onward[arc].remove(other)
            if all(_reaches(onward, *pair) for pair in pairs):
                turns.append(Turn(*corner, forbidden=True))
            else:
                for arc, other in pairs:
                    onward[arc].append(other)
    return attrs.evolve(instance, turns=turns)
