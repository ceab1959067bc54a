"""Formwork on four walls and four or five types, by each method that gives a bound."""

import attrs
import numpy as np

import colgen
from colgen.problems import formwork
from tests.honesty import numbers
from tests.honesty.trials import Case
from tests.problems.formwork.sites import covers_by_definition, random_parts

EXACT = ("auto", "branch-and-price", "branch-and-price", "branch-and-price", "cover-mip", "compact-mip")
METHODS = (*EXACT, "descent", "cover-lp", "compact-lp")
PRICES = ("tame", "scaled", "mixed", "offset", "big rent", "big idle cost")
SIZES = ("tame", "tame", "scaled", "near ties", "no limit")
_MOST_PLANS = 50_000


def _with_prices(panels, kind, rng):
    factor, big = numbers.factor(rng, most=1e13), numbers.big_m(rng)
    if kind.startswith("big"):
        price = {"rent" if kind == "big rent" else "idle_cost": big}
        return [*panels, attrs.evolve(panels[0], id="dear", length=0.4, max_length=None, limit=None, **price)]
    offset = float(rng.choice([1e6, 1e8, 2.0**37]))
    prices = {
        "tame": lambda rent, idle: (rent, idle),
        "scaled": lambda rent, idle: (rent * factor, idle * factor),
        "mixed": lambda *_: numbers.mixed(rng, 2).tolist(),
        "offset": lambda rent, idle: (rent + offset, idle),
    }[kind]
    pairs = (prices(panel.rent, panel.idle_cost) for panel in panels)
    return [attrs.evolve(p, rent=rent, idle_cost=idle) for p, (rent, idle) in zip(panels, pairs, strict=True)]


def _with_sizes(panels, walls, special, kind, rng):
    if kind == "no limit":
        big = int(numbers.big_m(rng))
        panels = [attrs.evolve(panel, limit=panel.limit or big) for panel in panels]
        walls = [attrs.evolve(w, max_small=big if w.max_small is None else w.max_small) for w in walls]
        return panels, walls, big if special is None else special
    if kind == "tame":
        return panels, walls, special
    factor = float(rng.choice([1e-3, 1e2, 5e5] if kind == "scaled" else [1e3, 1e5]))

    def resized(entry):
        shift = 1e-4 * int(rng.integers(-1, 2)) * (kind == "near ties")
        length, longest = (own and round(own * factor + shift, 4) for own in (entry.length, entry.max_length))
        return attrs.evolve(entry, length=length, max_length=longest)

    return list(map(resized, panels)), list(map(resized, walls)), special and round(special * factor, 4)


def _site(rng, prices, sizes):
    """With each wall's covers."""
    while True:
        panels, walls, special = random_parts(rng)
        parts = _with_sizes(_with_prices(panels, prices, rng), walls, special, sizes, rng)
        lists = [covers_by_definition(parts[0], wall, parts[2]) for wall in parts[1]]
        if not 0 < np.prod([len(own) for own in lists]) <= _MOST_PLANS:
            continue
        try:
            return formwork.Instance(*parts, duration=[None, None, 3][rng.integers(3)]), lists
        except colgen.InputError as error:
            if "too long" not in str(error):
                raise


def _costs(instance, chosen):
    """Of plans, from each wall's counts by plan and type. Infinite above a stock limit."""
    days, panels = {wall.day for wall in instance.walls}, instance.panels
    usage = np.array(
        [sum(c for c, w in zip(chosen, instance.walls, strict=True) if w.day == d) for d in days]
    )
    stock = usage.max(axis=0)
    idle = (instance.duration or len(days)) * stock - usage.sum(axis=0)
    costs = stock @ [float(p.rent) for p in panels] + idle @ [float(p.idle_cost) for p in panels]
    return np.where((stock <= [p.limit or np.inf for p in panels]).all(axis=1), costs, np.inf)


def _value(instance, lists, plan):
    given = {cover.wall: cover.panels for cover in plan.covers}
    counts = np.array([[given[wall.id].get(p.id, 0) for p in instance.panels] for wall in instance.walls])
    if not all((own == cover).all(axis=1).any() for own, cover in zip(lists, counts, strict=True)):
        return None
    cost = float(_costs(instance, counts[:, None])[0])
    return cost if cost < np.inf else None


def case(rng):
    method, prices, sizes = (str(rng.choice(own)) for own in (METHODS, PRICES, SIZES))
    instance, lists = _site(rng, prices, sizes)
    grid = np.meshgrid(*(range(len(own)) for own in lists), indexing="ij")
    chosen = [own[plans.ravel()] for own, plans in zip(lists, grid, strict=True)]
    costs = _costs(instance, chosen)
    optimum, plan = float(costs.min()), None
    if optimum < np.inf:
        worse = np.where(costs > optimum * (1 + 1e-15), costs, np.inf)
        second = (worse if worse.min() < np.inf else costs).argmin()
        ids = [panel.id for panel in instance.panels]
        plan = formwork.Plan(
            formwork.Cover(wall.id, dict(zip(ids, own[second].tolist(), strict=True)))
            for wall, own in zip(instance.walls, chosen, strict=True)
        )
    options = formwork.Options(method=method, pricing=str(rng.choice(["list", "knapsack"])))
    step = instance.objective_step
    # A plain MIP's bound has a margin of some 2e-9 of its terms, which can be more than a step.
    is_separable = not method.endswith("mip") or (prices != "mixed" and optimum < 1e7 * (step or np.inf))
    return Case(
        solve=lambda **keywords: formwork.solve(instance, options, **keywords),
        optimum=optimum if optimum < np.inf else None,
        value_of=lambda result: _value(instance, lists, result.solution),
        step=step,
        must_prove=method in EXACT and is_separable and numbers.is_provable(optimum if plan else None, step),
        runner_up=plan,
        note=f"{method}, {prices} prices, {sizes} sizes",
    )
