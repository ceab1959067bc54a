import itertools
import math

import numpy as np
import pytest

from colgen.paths.split import cut_points


def value(costs, cuts, bottleneck):
    pairs = list(itertools.pairwise(cuts))
    parts = [costs[a, b - a - 1] if b - a <= costs.shape[1] else math.inf for a, b in pairs]
    return (max(parts) if bottleneck or math.inf in parts else 0, sum(parts), len(parts))


@pytest.mark.parametrize("bottleneck", [False, True])
def test_the_cuts_are_the_best_of_all(bottleneck):
    rng, outcomes = np.random.default_rng(0), set()
    for _ in range(150):
        size, fleet = rng.integers(1, 8, 2).tolist()
        costs = rng.integers(1, 5, (size, 4)) * np.arange(1.0, 5) ** 1.5 // 1
        costs[rng.random(costs.shape) < 0.2] = math.inf
        inner = (cuts for count in range(fleet) for cuts in itertools.combinations(range(1, size), count))
        best = min(value(costs, (0, *cuts, size), bottleneck) for cuts in inner)
        found = cut_points(costs, fleet, bottleneck).tolist()
        assert value(costs, found, bottleneck) == best if best[1] < math.inf else found == []
        outcomes.add((bool(found), found == cut_points(costs, size, bottleneck).tolist()))
    assert outcomes >= {(True, True), (True, False), (False, False)}, "the fleet must bind in some cases"
