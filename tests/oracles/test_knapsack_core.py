"""The expanding core against a plain dynamic programme."""

import numpy as np
import pytest

from colgen.core.compiling import lean_kernel
from colgen.oracles.knapsack_core import best_packing, make_room


@lean_kernel
def packed(classes, count, capacity, floor, max_core, room):
    return best_packing(classes, count, capacity, floor, max_core, room)


def random_classes(rng, count, noise):
    """With little noise, profits are nearly proportional to weights, which is the hard case."""
    groups = []
    for _ in range(count):
        steps = rng.integers(1, 12, rng.integers(1, 6))
        steps[0] *= rng.random() < 0.3
        gains = steps * rng.uniform(1 - noise, 1 + noise, len(steps))
        groups.append((steps.cumsum(), gains.cumsum() - noise * rng.normal()))
    return groups


def plain_optimum(groups, capacity):
    best = np.zeros(capacity + 1)
    for weights, profits in groups:
        shifted = [np.append(np.full(weight, -np.inf), best)[: capacity + 1] for weight in weights]
        best = np.max(np.array(shifted) + profits[:, None], axis=0)
    return best[-1]


@pytest.mark.parametrize("noise", [0, 0.02, 0.9])
def test_it_is_exact_and_its_bound_holds_when_it_is_cut_short(noise):
    rng, cut_short = np.random.default_rng(0), 0
    for _ in range(200):
        count, capacity = int(rng.integers(1, 25)), int(rng.integers(1, 150))
        groups = random_classes(rng, count, noise)
        true = plain_optimum(groups, capacity)
        floor = float(rng.choice([-1e9, max(true, -1e9) - 0.1, max(true, -1e9) + 0.1]))
        for max_core, num_states in ((count, 2000), (2, 2000), (count, 2)):
            classes, room = make_room(count, 5 * count, num_states)
            classes.starts[1:] = np.cumsum([len(weights) for weights, _ in groups])
            classes.weights[: classes.starts[-1]], classes.profits[: classes.starts[-1]] = np.hstack(groups)
            profit, bound = packed(classes, count, float(capacity), floor, max_core, room)
            assert profit - 1e-9 <= max(true, floor) <= bound + 1e-9
            if (max_core, num_states) == (count, 2000):
                assert profit == bound
            cut_short += profit < true - 1e-6
            if profit > floor:
                assert (classes.starts.searchsorted(classes.chosen, "right") == np.arange(count) + 1).all()
                assert classes.weights[classes.chosen].sum() <= capacity
                assert classes.profits[classes.chosen].sum() == pytest.approx(profit)
    assert cut_short > 5
