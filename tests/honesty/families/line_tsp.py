"""The line TSP, against all orders in exact arithmetic."""

import functools
import itertools
from fractions import Fraction

import numpy as np

from colgen.problems import line_tsp
from tests.honesty import numbers
from tests.honesty.trials import Case

WEIGHT = 0.5
KINDS = ("tame", "scaled", "offset", "decimal offset", "far point", "two sites", "mixed")


def _positions(rng, kind, count):
    """The start comes last."""
    whole = rng.integers(-12, 13, count + 1).astype(float)
    if kind == "scaled":
        return whole * numbers.factor(rng)
    if kind == "offset":
        return whole + rng.choice([numbers.UNIX_TIME, 1000 * numbers.UNIX_TIME, 9e14])
    if kind == "decimal offset":
        return (whole + 10 * int(rng.choice([10**8, 9 * 10**8, numbers.UNIX_TIME]))) / 10
    if kind == "far point":
        whole[rng.integers(count)] = numbers.big_m(rng) * rng.choice([-1, 1])
    if kind == "two sites":
        whole += (numbers.big_m(rng) // 16) * (rng.random(count + 1) < 0.5)
    if kind == "mixed":
        return numbers.mixed(rng, count + 1) * rng.choice([-1, 1], count + 1)
    return whole


def _shortest_two(places, after):
    """The two least lengths, each with an order."""

    @functools.cache
    def rest(last, served):
        ready = [own for own in range(len(after)) if own not in served and served.issuperset(after[own])]
        ways = {
            abs(places[own] - places[last]) + length: (own, *order)
            for own in ready
            for length, order in rest(own, served | {own})
        }
        return sorted(ways.items())[:2] or [(0, ())]

    return rest(-1, frozenset())


def case(rng):
    kind, count = str(rng.choice(KINDS)), int(rng.integers(1, 8))
    positions = _positions(rng, kind, count).tolist()
    after = [[other for other in range(own) if rng.random() < 0.35] for own in range(count)]
    places = [Fraction(position) for position in positions]
    best = _shortest_two(places, after)
    method = str(rng.choice(["dp", "dp", "tree", "tree", "closure", "segment-bound"]))
    options = line_tsp.Options(method=method, pruning=str(rng.choice(["segment", "span"])))

    def solve(**keywords):
        points = [line_tsp.Point(own, positions[own], after[own]) for own in range(count)]
        return line_tsp.solve(line_tsp.Instance(points, start=positions[-1]), options, **keywords)

    def value_of(result):
        stops = list(result.solution.stops)
        if sorted(stops) != list(range(count)):
            return None
        if any(not set(after[own]) <= set(stops[:rank]) for rank, own in enumerate(stops)):
            return None
        return float(sum(abs(places[b] - places[a]) for a, b in itertools.pairwise([-1, *stops])))

    is_whole = not (np.array(positions) % 1).any() and len(positions) * np.ptp(positions) < 2**53
    return Case(
        solve=solve,
        optimum=float(best[0][0]),
        value_of=value_of,
        step=1.0 if is_whole else None,
        must_prove=method in ("dp", "tree"),
        runner_up=line_tsp.Route(best[-1][1]),
        note=f"{kind}, {method}",
    )
