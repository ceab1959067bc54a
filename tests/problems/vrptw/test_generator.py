import pytest

from colgen import InputError
from colgen.problems.vrptw.checker import check
from colgen.problems.vrptw.generator import generate
from colgen.problems.vrptw.reading import write
from colgen.problems.vrptw.solution import plan_of


@pytest.mark.parametrize("layout", ["random", "clustered", "mixed"])
@pytest.mark.parametrize("windows", ["tight", "wide", "none"])
def test_every_customer_can_be_served_alone(layout, windows):
    instance = generate(1, customers=200, capacity=20, layout=layout, windows=windows)
    assert check(instance, plan_of(instance, [[vertex] for vertex in range(1, 201)]))


def test_the_seed_decides():
    first, again, other = (generate(seed).distances.tolist() for seed in (1, 1, 2))
    assert first == again != other


def test_recipes_on_a_base_file(tmp_path):
    base = generate(customers=300, capacity=200, stack_height=1)
    write(base, tmp_path / "base.txt")
    classic = generate(base=tmp_path / "base.txt", light_share=0.25)
    assert classic.demands.tolist() == base.demands.tolist() and 50 < classic.light.sum() < 100
    reduced = generate(base=tmp_path / "base.txt", customers=30, capacity=50, recipe="reduced")
    assert reduced.capacity == 10
    assert reduced.demands[1:].tolist() == [1 if demand % 2 else 2 for demand in base.demands[1:31]]
    with pytest.raises(InputError, match="reduced recipe"):
        generate(capacity=54, recipe="reduced")
