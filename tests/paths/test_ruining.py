"""Kernels index routes by these draws without any check of bounds."""

import numba
import numpy as np
import pytest

from colgen.core.random_numbers import random_state
from colgen.paths.ruining import count_strings, draw_string, enqueue


@numba.njit
def drawn(random, size, position, longest):
    return draw_string(random, size, position, longest), count_strings(random, 10.0, longest)


@numba.njit
def queued(ranks):
    queue, kept = np.zeros(len(ranks), np.int64), np.zeros(len(ranks))
    for entry in range(len(ranks)):
        enqueue(queue, kept, entry, entry, ranks[entry])
    return queue


def test_a_string_covers_its_stop_and_lies_within_the_route():
    random, spared_some = random_state(np.random.default_rng(0)), False
    for size in range(1, 9):
        for position in list(range(size)) * 50:
            (first, spared, resumed, end), _ = drawn(random, size, position, 4.0)
            assert 0 <= first < spared <= resumed <= end <= size and first <= position < end
            assert spared - first + end - resumed <= 4
            spared_some |= spared < resumed
    assert spared_some


def test_the_strings_of_a_ruin_remove_the_mean_that_was_asked_for():
    random = random_state(np.random.default_rng(0))
    draws = [drawn(random, 30, 12, 7.0) for _ in range(5000)]
    removed = [count * (spared - first + end - resumed) for (first, spared, resumed, end), count in draws]
    assert np.mean(removed) == pytest.approx(10, rel=0.05)


def test_the_queue_is_sorted_and_keeps_ties_in_order():
    ranks = np.random.default_rng(0).integers(5, size=30).astype(float)
    assert queued(ranks).tolist() == np.argsort(ranks, kind="stable").tolist()
