"""Checks a plan from the definitions. It shares no logic with the solvers."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence

from colgen.core.verdict import Verdict, differs
from colgen.problems.formwork.instance import Instance, Panel, Wall
from colgen.problems.formwork.solution import Plan

_TOLERANCE = 1e-5  # a tenth of the finest length
_MOST_TIDIED = 1e9  # above it, fifteen digits no longer hold all the decimals that matter


def check(instance: Instance, plan: Plan) -> Verdict:
    """The cost is the rent of the stock, plus the idle cost of each panel on each day without a use."""
    walls = {str(wall.id): wall for wall in instance.walls}
    panels = {str(panel.id): panel for panel in instance.panels}
    if faults := list(_malformed(plan, walls, panels)):
        return Verdict(faults, None)
    used: dict[str, Counter[object]] = defaultdict(Counter)
    for cover in plan.covers:
        wall = walls[str(cover.wall)]
        row = [(panels[str(own)], count) for own, count in cover.panels.items() if count]
        faults += [f"Wall {wall.id} {fault}." for fault in _breaches(instance, wall, row)]
        for panel, count in row:
            used[str(panel.id)][wall.day] += count
    stock = {own: max(days.values()) for own, days in used.items()}
    for own, count in stock.items():
        if (limit := panels[own].limit) is not None and count > limit:
            faults.append(f"The plan needs {count} panels {own}, and the limit is {limit}.")
    days = instance.duration or len({wall.day for wall in instance.walls})
    rent = math.fsum(panels[own].rent * count for own, count in stock.items())
    idle = math.fsum(panels[own].idle_cost * (days * stock[own] - used[own].total()) for own in stock)
    if plan.stock is not None and {str(own): count for own, count in plan.stock.items() if count} != stock:
        faults.append(f"The plan states the stock {plan.stock}, but it needs {stock}.")
    for what, stated, true in (("rent", plan.rent, rent), ("idle cost", plan.idle_cost, idle)):
        if differs(stated, true):
            faults.append(f"The plan states a {what} of {stated:.12g}, but it is {true:.12g}.")
    cost = rent + idle
    return Verdict(faults, float(f"{cost:.15g}") if cost < _MOST_TIDIED else cost)


def _malformed(plan: Plan, walls: dict[str, Wall], panels: dict[str, Panel]) -> Iterator[str]:
    listed = Counter(str(cover.wall) for cover in plan.covers)
    yield from (f"There is no wall {own}." for own in listed if own not in walls)
    yield from (f"Wall {own} has {listed[own]} covers, not one." for own in walls if listed[own] != 1)
    for cover in plan.covers:
        if len(set(map(str, cover.panels))) < len(cover.panels):
            yield f"Wall {cover.wall} lists a panel twice."
        for own, count in cover.panels.items():
            if str(own) not in panels:
                yield f"Wall {cover.wall} uses {own}, which is no panel."
            elif not 0 <= count <= 10**9 or count % 1:
                yield f"Wall {cover.wall} cannot use {count} panels {own}."


def _breaches(instance: Instance, wall: Wall, row: Sequence[tuple[Panel, int]]) -> Iterator[str]:
    shortest = math.fsum(panel.length * count for panel, count in row)
    longest = math.fsum(panel.longest * count for panel, count in row)
    if shortest > (wall.max_length or wall.length) + _TOLERANCE:
        yield f"has room for {wall.max_length or wall.length:g}, but its panels measure at least {shortest:g}"
    if longest < wall.length - _TOLERANCE:
        yield f"measures {wall.length:g}, but its panels at most {longest:g}"
    small = sum(count for panel, count in row if panel.is_small)
    if wall.max_small is not None and small > wall.max_small:
        yield f"has {small} small panels, and may have {wall.max_small}"
    stable, unstable = (
        sum(n for panel, n in row if panel.stability == kind) for kind in ("stable", "unstable")
    )
    if unstable > 2 * stable:
        yield f"has {unstable} unstable panels, and its {stable} stable ones hold two each"
    left = wall.length - math.fsum(panel.longest * count for panel, count in row if not panel.special)
    if instance.special_length is not None and left > instance.special_length + _TOLERANCE:
        yield f"leaves {left:g} to special panels, above the limit of {instance.special_length:g}"
    yield from (f"uses {panel.id}, which is banned there" for panel, _ in row if panel.id in wall.banned)
