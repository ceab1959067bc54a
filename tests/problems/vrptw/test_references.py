"""Published and enumerated values. These tests need the benchmark data."""

import csv

import pytest

import colgen
from colgen.problems import cvrp, vrptw


def rows(path):
    with open(path, newline="") as file:
        return list(csv.DictReader(file))


def assert_proven(instance, optimum, options=None):
    result = vrptw.solve(instance, options)
    assert (result.status, result.objective) == ("optimal", float(optimum)), instance.name
    assert vrptw.check(instance, result.solution).feasible


def fragility_cases(data_dir):
    for row in rows(data_dir / "fragility" / "reference.csv"):
        numbers = {name: int(row[name]) for name in ("customers", "capacity", "stack_height")}
        yield (
            row,
            vrptw.read(data_dir / "solomon" / f"{row['base']}.txt", light=row["light"].split(), **numbers),
        )


@pytest.mark.slow
@pytest.mark.parametrize(
    "options", [{}, {"direction": "forward"}, {"loading": "parity"}, {"loading": "semi-naive"}], ids=str
)
def test_the_fragility_optima(data_dir, options):
    for row, instance in fragility_cases(data_dir):
        if "loading" not in options or instance.stack_height == 2:
            assert_proven(instance, row["optimum"], vrptw.Options(**options))


def test_the_elementary_lp_values_with_fragility(data_dir):
    for row, instance in fragility_cases(data_dir):
        result = vrptw.solve(
            instance, vrptw.Options(routes="elementary"), settings=colgen.Settings(cuts=False, node_limit=1)
        )
        assert result.root_bound == pytest.approx(float(row["elementary_lp"]), abs=1e-3)


@pytest.mark.slow
@pytest.mark.parametrize(("customers", "count"), [(25, 56), (50, 12), (100, 5)])
def test_the_solomon_optima(data_dir, customers, count):
    chosen = {25: "", 50: "R1", 100: ("R101", "R102", "R105", "C101", "RC101")}[customers]
    cases = [
        r
        for r in rows(data_dir / "solomon" / "reference.csv")
        if int(r["customers"]) == customers and r["instance"].startswith(chosen)
    ]
    assert len(cases) == count
    for row in cases:
        assert_proven(
            vrptw.read(data_dir / "solomon" / f"{row['instance']}.txt", customers=customers), row["upper"]
        )


def test_two_cvrp_optima(data_dir):
    assert_proven(cvrp.read(data_dir / "cvrp" / "A" / "A-n32-k5.vrp"), 784)
    assert_proven(cvrp.read(data_dir / "cvrp" / "E" / "E-n13-k4.vrp"), 247)


def test_rounding_is_explicit_and_routes_keep_their_windows(data_dir):
    assert_proven(vrptw.read(data_dir / "solomon" / "R101.txt", customers=25), 617.1)
    assert_proven(vrptw.read(data_dir / "solomon" / "R102.txt", customers=50), 909.0)
    unrounded = vrptw.solve(vrptw.read(data_dir / "solomon" / "R101.txt", customers=25, rounding="none"))
    assert unrounded.objective == pytest.approx(618.33, abs=0.005)


def test_a_tiny_limit_on_a_hard_instance_gives_an_honest_answer(data_dir):
    instance = vrptw.read(data_dir / "solomon" / "R208.txt")
    result = vrptw.solve(instance, time_limit=0.1)
    assert result.stopped_by == "time_limit"
    assert result.status == ("feasible" if result.solution else "unknown")
    assert result.bound is None or result.bound <= 701.0
