import itertools
from fractions import Fraction

import numpy as np
import pytest

import colgen
from colgen.problems import irp
from colgen.problems.irp.cuts import RoundingCuts, rounding_weights

KINDS = [(amount, period) for period in range(1, 7) for amount in range(1, period + 1)]


def activity(multiplier, copies):
    return sum(count * rounding_weights(multiplier, *kind) for kind, count in copies.items())


def cuts_of(copies, fleet=1.0):
    model = irp.build_model(
        irp.Instance(fill_rates=[1], max_gaps=6, capacity=6, travel_times=np.ones((3, 3)))
    )
    oracle = model.subproblems[0].oracle
    columns = [oracle.column(irp.Trip(period, 0, (0,), (amount,))) for amount, period in copies]
    solution = colgen.FractionalSolution(model, columns, list(copies.values()), np.array([fleet]))
    return [solution.value(cut.expression) for cut in RoundingCuts(oracle.layout).separate(solution)]


@pytest.mark.parametrize(
    ("copies", "multiplier", "value"),
    [
        ({(5, 6): 1.2}, 1, 1 / 5),
        ({(2, 6): 2, (2, 5): 5 / 6}, 2, 5 / 6),
        ({(4, 6): 1, (1, 6): 1, (3, 6): 1 / 3}, 4, 5 / 6),
    ],
)
def test_known_points_are_cut_once_the_fleet_is_whole(copies, multiplier, value):
    assert activity(multiplier, copies) == pytest.approx(value)
    assert min(cuts_of(copies)) == pytest.approx(min(activity(h, copies) for h in range(1, 59)))
    assert cuts_of(copies, fleet=1.5) == []


@pytest.mark.parametrize("copies", [{(3, 3): 1 / 3, (5, 5): 1 / 3, (6, 6): 1 / 3}, {(3, 6): 1, (2, 4): 1}])
def test_mixes_of_full_pickups_are_never_cut(copies):
    assert cuts_of(copies) == []


def whole_covers(kinds, left):
    if left == 0:
        yield []
    for index, kind in enumerate(kinds if left > 0 else ()):
        yield from ([kind, *rest] for rest in whole_covers(kinds[index:], left - Fraction(*kind)))


def test_no_whole_cover_is_cut():
    covers = list(whole_covers(KINDS, Fraction(1)))
    assert len(covers) > 40
    for cover, multiplier in itertools.product(covers, range(1, 59)):
        assert rounding_weights(multiplier, *np.array(cover).T).sum() >= 1 - 1e-12


def test_the_family_has_43_rows_besides_the_cover():
    table = rounding_weights(np.arange(1, 59)[:, None], *np.array(KINDS).T).round(12)
    cover = tuple(np.divide(*np.array(KINDS).T).round(12))
    assert len(set(map(tuple, table)) - {cover}) == 43
