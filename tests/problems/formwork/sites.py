"""Small sites, and their optima by exhaustive search."""

import itertools
import math

import numpy as np

from colgen import InputError
from colgen.problems.formwork import Instance, Panel, Wall


def worked_example(fixed, divisor):
    types = [(240, 240, "stable"), (120, 120, "stable"), (90, 90, "unstable"), (30, 60, "neutral")]
    panels = [Panel(high, low, high + fixed, high / divisor, high, kind) for low, high, kind in types]
    walls = [(1, 480, 480), (1, 330, 360), (2, 420, 440), (2, 270, 300), (2, 210, 210)]
    return Instance(panels, [Wall(own, *wall, 1) for own, wall in enumerate(walls, 1)])


def random_parts(rng):
    """Panels, walls and the special length. Every rule binds on some, and a wall may have no cover."""
    panels = [
        Panel(
            f"P{own}",
            length / 10,
            int(rng.integers(1, 30)),
            int(rng.integers(0, 40)) / 10,
            (length + rng.integers(1, 3)) / 10 if rng.random() < 0.4 else None,
            str(rng.choice(["stable", "unstable", "neutral"])),
            bool(rng.random() < 0.3),
            limit=int(rng.integers(1, 4)) if rng.random() < 0.4 else None,
        )
        for own, length in enumerate(rng.integers(2, 7, 4))
    ]
    walls = [
        Wall(
            f"W{own}",
            int(rng.integers(1, 3)),
            length / 10,
            (length + rng.integers(3)) / 10,
            int(rng.integers(3)) if rng.random() < 0.7 else None,
            [panel.id for panel in panels if rng.random() < 0.1],
        )
        for own, length in enumerate(rng.integers(5, 14, 4))
    ]
    return panels, walls, rng.integers(6) / 10 if rng.random() < 0.6 else None


def random_sites(count):
    rng = np.random.default_rng(count)
    while count:
        try:
            instance = Instance(*random_parts(rng), duration=3 if count % 3 else None)
        except InputError:
            continue
        count -= 1
        yield instance


def covers_by_definition(panels, wall, special_length):
    most = [
        0 if p.id in wall.banned else min(p.limit or 99, int(wall.max_length / p.length) + 1) for p in panels
    ]
    counts = np.array(list(itertools.product(*(range(own + 1) for own in most))))

    def total(value):
        return counts @ np.array([value(panel) for panel in panels], float)

    holds = (total(lambda p: p.length) <= wall.max_length + 1e-9) & (
        total(lambda p: p.longest) >= wall.length - 1e-9
    )
    holds &= total(lambda p: p.is_small) <= (99 if wall.max_small is None else wall.max_small)
    holds &= total(lambda p: p.stability == "unstable") <= 2 * total(lambda p: p.stability == "stable")
    if special_length is not None:
        holds &= wall.length - total(lambda p: p.longest * (not p.special)) <= special_length + 1e-9
    return counts[holds]


def optimum(instance):
    lists = [covers_by_definition(instance.panels, wall, instance.special_length) for wall in instance.walls]
    plans = np.meshgrid(*(range(len(own)) for own in lists), indexing="ij")
    chosen = [own[plan.ravel()] for own, plan in zip(lists, plans, strict=True)]
    days = {wall.day for wall in instance.walls}
    usage = np.array(
        [sum(c for c, w in zip(chosen, instance.walls, strict=True) if w.day == day) for day in days]
    )
    stock = usage.max(axis=0)
    idle = (instance.duration or len(days)) * stock - usage.sum(axis=0)
    costs = stock @ [p.rent for p in instance.panels] + idle @ [p.idle_cost for p in instance.panels]
    return (
        costs[(stock <= [p.limit or 99 for p in instance.panels]).all(axis=1)]
        .astype(float)
        .min(initial=math.inf)
    )
