"""Fronts against their definitions, on points with many ties."""

import numpy as np
import pytest

from colgen.stages import fronts


@pytest.mark.parametrize("seed", range(20))
def test_fronts_are_peeled_off_by_dominance(seed):
    points = np.random.default_rng(seed).integers(0, 6, (25, 2))
    left = set(range(len(points)))
    for front in fronts.sorted_fronts(points):
        values = {tuple(points[index]) for index in left}
        free = [p for p in values if not any(q != p and q[0] <= p[0] and q[1] <= p[1] for q in values)]
        assert [tuple(point) for point in points[front]] == sorted(free)
        left -= set(front.tolist())
    assert not left
    assert fronts.non_dominated(points).tolist() == fronts.sorted_fronts(points)[0].tolist()


@pytest.mark.parametrize("seed", range(20))
def test_areas_count_the_cells_of_a_grid(seed):
    points = np.random.default_rng(seed).integers(0, 12, (seed % 7, 2))
    cells = sum((points <= (x, y)).all(axis=1).any() for x in range(9) for y in range(10))
    assert fronts.hypervolume(points, (9, 10)) == cells
    assert fronts.undominated_area(points, (0, 0), (9, 10)) == 90 - cells


def test_the_most_crowded_point_of_the_last_front_is_dropped():
    points = [(0, 10), (1, 9), (1.1, 8.9), (5, 5), (10, 0), (6, 6)]
    assert sorted(fronts.survivors(points, 4)) == [0, 2, 3, 4]
    assert sorted(fronts.survivors(points, 6)) == list(range(6))
