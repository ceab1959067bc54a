import itertools

import pytest

import colgen
from colgen.problems import vrptw


class Bins(colgen.Oracle):
    def __init__(self, sizes, most_copies):
        patterns = itertools.product(range(most_copies + 1), repeat=len(sizes))
        fitting = [p for p in patterns if 0 < sum(n * s for n, s in zip(p, sizes, strict=True)) <= 10]
        self.columns = [colgen.Column(1, pattern) for pattern in fitting]

    def price(self, request):
        best = min(self.columns, key=request.reduced_cost)
        return colgen.PricingResult([best], bound=request.reduced_cost(best))


def build(sizes, most_copies):
    model = colgen.Model(integral_objective=True)
    bins = model.add_subproblem(Bins(sizes, most_copies), len(sizes))
    for item in range(len(sizes)):
        model.add_row(bins.features[item] >= 1)
    return model


def test_a_users_own_models():
    ladder = {"repeats": {"most_copies": 3}, "once": {"most_copies": 1}}
    weak, strong = colgen.compare(build, {"three": [3, 5, 5]}, ladder).rows
    assert (weak.bound, strong.bound, strong.best) == pytest.approx((4 / 3, 1.5, 2))
    assert (weak.gap_closed, strong.gap_closed) == pytest.approx((0, 0.25))
    assert strong.columns > 0


def test_the_default_ladder_stays_below_the_optimum_and_rises():
    instance = vrptw.generate(2, customers=15, capacity=60, windows="wide")
    rows = colgen.compare("vrptw", [instance]).rows
    assert [row.configuration for row in rows] == list(vrptw.PROBLEM.ladder)
    assert rows[0].best == pytest.approx(vrptw.solve(instance).objective)
    assert rows[0].bound < rows[-1].bound <= rows[0].best + 1e-6


def test_ctrl_c_keeps_the_finished_runs():
    def interrupted(sizes, most_copies):
        if most_copies == 1:
            raise KeyboardInterrupt
        return build(sizes, most_copies)

    comparison = colgen.compare(
        interrupted, [[3, 5], [4, 5]], {"a": {"most_copies": 2}, "b": {"most_copies": 1}}
    )
    assert comparison.interrupted and [row.configuration for row in comparison.rows] == ["a"]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ('[a]\nroutes = "any"', "a.toml: configuration 'a': routes must be"),
        ("[a.settings]\ncut = false", "did you mean 'cuts'"),
        ('routes = "ng"', "configuration 'routes' must be"),
        ("format = 2", "format is 2"),
        ("[a", "not valid TOML"),
    ],
)
def test_a_bad_file_of_configurations(tmp_path, content, message):
    (tmp_path / "a.toml").write_text(content)
    with pytest.raises(colgen.InputError, match=message):
        colgen.compare("vrptw", [vrptw.generate(customers=2)], tmp_path / "a.toml")
