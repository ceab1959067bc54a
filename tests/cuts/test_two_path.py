from colgen.cuts import TwoPathCuts
from tests.fractional_routes import all_outflows, mixture, random_lp, route_features


def test_cuts_are_on_refused_sets_and_are_found_where_any_exists():
    violated = found = 0
    for seed in range(40):
        features, demands, solution = random_lp(seed, 12, symmetric=seed % 2)
        rows = TwoPathCuts(features, lambda v, demands=demands: demands[v].sum() < 30.1).separate(solution)
        for row in rows:
            assert demands[list(row.expression.outflows[0].inside)].sum() > 30.1
            assert row.lower == 2
            assert solution.value(row.expression) < 1.951
        sets, outflows = all_outflows(features, solution)
        if ((sets @ demands > 30.1) & (outflows < 1.94)).any():
            violated += 1
            found += bool(rows)
    assert violated >= 15
    assert found >= 0.9 * violated


def test_each_set_is_tested_once_until_reset():
    features = route_features(3)
    solution = mixture(features, [[1, 2], [2, 3], [3, 1]], [0.5] * 3)
    asked = []
    separator = TwoPathCuts(features, lambda vertices: asked.append(tuple(vertices)) or len(vertices) < 3)
    for _ in range(2):
        (row,) = separator.separate(solution)
        assert row.expression.outflows[0].inside == (1, 2, 3)
    assert len(asked) == len(set(asked))
    separator.reset()
    separator.separate(solution)
    assert asked.count((1, 2, 3)) == 2


def test_sets_above_the_size_limit_are_not_tested():
    features, _, solution = random_lp(1, 30)
    sizes = []
    TwoPathCuts(features, lambda vertices: sizes.append(len(vertices)) or True, max_size=4).separate(solution)
    assert max(sizes) == 4
