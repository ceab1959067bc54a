import itertools

import attrs
import numpy as np
import pytest

import colgen
from colgen.cuts import Rank1Cuts
from colgen.cuts.rank1 import MULTIPLIERS
from tests.fractional_routes import mixture, random_lp, route_features


def violation(cut, solution):
    return np.dot([cut.coefficient(column) for column in solution.columns], solution.values) - cut.upper


def most_violated(solution, size, numerators, denominator):
    visits = np.array([np.bincount(column.sequence, minlength=size) for column in solution.columns])
    subsets = np.array(list(itertools.combinations(range(size), len(numerators))))
    orders = np.array(list(set(itertools.permutations(numerators))))
    coefficients = visits[:, subsets] @ orders.T // denominator
    return np.tensordot(solution.values, coefficients, 1).max() - sum(numerators) // denominator


def everything(size, **options):
    return Rank1Cuts(size, max_cuts=5000, max_per_element=5000, **options)


def test_one_and_three_rows_are_separated_exactly():
    binding = {1: 0, 3: 0}
    for seed in range(80):
        _, _, solution = random_lp(seed, 12, cycles=seed % 2)
        cuts = everything(12, max_rows=3).separate(solution)
        assert all(len(cut.elements) <= 3 for cut in cuts)
        for rows in binding:
            most = most_violated(solution, 12, (1,) * rows, 2)
            if most > 0.021:
                binding[rows] += 1
                found = max(violation(cut, solution) for cut in cuts if len(cut.elements) == rows)
                assert found == pytest.approx(most)
    assert min(binding.values()) >= 5


def test_local_search_nearly_always_finds_the_best_cut_of_each_vector():
    violated, matched = dict.fromkeys(MULTIPLIERS, 0), 0
    for seed in range(25):
        _, _, solution = random_lp(seed, 12, cycles=seed % 2)
        cuts = everything(12, memory="full").separate(solution)
        for vector in MULTIPLIERS:
            most = most_violated(solution, 12, *vector)
            if most > 0.021:
                own = [c for c in cuts if (tuple(sorted(c.numerators)[::-1]), c.denominator) == vector]
                violated[vector] += 1
                matched += max((violation(cut, solution) for cut in own), default=0) > most - 1e-6
    assert min(violated.values()) >= 3
    assert matched >= 0.95 * sum(violated.values())


@pytest.mark.parametrize("memory", ["elements", "steps"])
def test_memory_keeps_the_coefficients_of_the_lp(memory):
    checked = 0
    for seed in range(6):
        _, _, solution = random_lp(seed, 25, cycles=True, capacity=50.0)
        cuts = Rank1Cuts(25, memory=memory).separate(solution)
        assert len({cut.key for cut in cuts}) == len(cuts)
        for cut in cuts:
            assert (cut.memory is None, cut.steps is None) == (memory == "steps", memory == "elements")
            full = attrs.evolve(cut, memory=None, steps=None)
            assert violation(cut, solution) == pytest.approx(violation(full, solution))
            assert violation(cut, solution) > 0.019
            checked += 1
    assert checked > 100


def on_first_three(separator, routes, **fields):
    solution = mixture(route_features(9), routes, [0.4] * len(routes), **fields)
    (cut,) = (cut for cut in separator.separate(solution) if set(cut.elements) == {0, 1, 2})
    return cut


def test_a_column_takes_the_stretch_that_adds_least_memory():
    routes = [[1, 4, 5, 2, 6, 3], [1, 2], [1, 3]]
    assert on_first_three(everything(9), routes).memory == {5}
    assert on_first_three(everything(9, memory="steps"), routes).steps == {(1, 5), (2, 5)}
    routes[1] = [1, 4, 5, 2]
    assert on_first_three(everything(9), routes).memory == {3, 4}


def test_a_cut_that_returns_keeps_its_former_memory_until_reset():
    separator = everything(9)
    first, second = [[1, 4, 2], [2, 3], [1, 3]], [[1, 5, 2], [2, 3], [1, 3]]
    assert on_first_three(separator, first).memory == {3}
    assert on_first_three(separator, second).memory == {3, 4}
    separator.reset()
    assert on_first_three(separator, second).memory == {4}


def test_the_kind_of_memory_follows_the_solution():
    routes = [[1, 4, 2], [2, 3], [1, 3]]
    assert on_first_three(everything(9, long_route=2), routes, pricing_load=1).steps == {(0, 3), (1, 3)}
    assert on_first_three(everything(9, long_route=2), routes).memory == {3}
    cut = on_first_three(everything(9), routes, enumerated=True)
    assert (cut.memory, cut.steps) == (None, None)


def test_cuts_are_limited_and_spread():
    _, _, solution = random_lp(0, 50)
    assert len(Rank1Cuts(50, max_cuts=7).separate(solution)) == 7
    cuts = Rank1Cuts(50, max_per_element=2).separate(solution)
    assert np.bincount([element for cut in cuts for element in cut.elements]).max() == 2


def test_whole_solutions_and_other_subproblems_give_no_cut():
    assert Rank1Cuts(3).separate(mixture(route_features(3), [[1, 2], [3]], [1, 1])) == []
    solution = mixture(route_features(3), [[1, 2], [2, 3], [3, 1]], [0.5] * 3)
    assert len(Rank1Cuts(3).separate(solution)) == 1
    assert Rank1Cuts(3, subproblem=1).separate(solution) == []
    with pytest.raises(colgen.ModelError, match="elements 0 to 1"):
        Rank1Cuts(2).separate(solution)


@pytest.mark.parametrize("option", [{"max_rows": 6}, {"memory": "arcs"}, {"max_cuts": 0}])
def test_bad_options_are_refused(option):
    with pytest.raises(colgen.ModelError, match="must be"):
        Rank1Cuts(5, **option)
