import attrs
import pytest

from colgen.problems.vrptw.generator import generate
from colgen.problems.vrptw.instance import Instance
from colgen.problems.vrptw.plotting import plot
from colgen.problems.vrptw.solution import plan_of


def test_the_holds_show_every_item(tmp_path):
    instance = attrs.evolve(generate(customers=4), name="a $\\broken$ formula")
    figure = plot(instance, plan_of(instance, [[1, 2], [3, 4]]), tmp_path / "a.png")
    boxes = [path.get_extents() for path in figure.axes[1].collections[0].get_paths()]
    assert sum(box.width * box.height for box in boxes) / 0.4 == pytest.approx(instance.demands.sum())
    assert (tmp_path / "a.png").read_bytes().startswith(b"\x89PNG")


def test_a_matrix_alone_is_laid_out_by_its_distances():
    instance = Instance(demands=[0, 1, 1], capacity=2, distances=[[0, 3, 4], [3, 0, 5], [4, 5, 0]])
    first, second = plot(instance).axes[0].collections[0].get_offsets()
    assert sum((first - second) ** 2) == pytest.approx(25)
