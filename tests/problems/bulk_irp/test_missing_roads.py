"""Missing roads, and huge numbers for "none"."""

import json
import math

import attrs
import numpy as np
import pytest

import colgen
from colgen.problems import bulk_irp
from colgen.problems.bulk_irp import Customer, Options, Order, Plan
from tests.problems.bulk_irp.small import INSTANCES, changed, shift, thesis

CLOSED = [None, math.inf, 10**9, 2**31 - 1, 2**44, 1e15]


def ring(closed, name="times"):
    """The only way is base, plant, A, base, and costs 60 for 1,000 kg."""
    order = Order(quantity=1000, earliest=0, latest=900)
    customers = [Customer(id="A", service=5, capacity=1000, orders=(order,))]
    customers.append(Customer(id="Z", service=5, capacity=1000))
    roads = [[closed] * 4 for _ in range(4)]
    roads[0][1], roads[1][2], roads[2][0] = 10, 20, 30
    plain = [[1 if own == closed else own for own in row] for row in roads]
    return attrs.evolve(thesis(customers, plain, capacity=1000), **{name: roads})


@pytest.mark.parametrize("name", ["times", "distances"])
@pytest.mark.parametrize("closed", CLOSED)
def test_a_closed_road_gives_the_same_bound_however_it_is_spelt(closed, name):
    assert bulk_irp.ratio_bound(ring(closed, name)) == pytest.approx(0.05)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["times", "distances"])
@pytest.mark.parametrize("closed", CLOSED)
def test_so_does_the_trip_lp(closed, name):
    assert colgen.solve(bulk_irp.build_model(ring(closed, name))).bound == pytest.approx(0.05)


@pytest.mark.slow
@pytest.mark.parametrize("method", ["auto", "local-search", "greedy", "shift-pool", "rolling"])
@pytest.mark.parametrize("name", ["times", "distances"])
def test_every_method_keeps_to_the_roads(name, method):
    options = Options(method=method, moves=2000, surrogate=True, debug=True)
    assert bulk_irp.solve(ring(None, name), options).objective == pytest.approx(0.06)


@pytest.mark.slow
@pytest.mark.parametrize("huge", [2**31 - 1, 2**44, 10**15])
def test_a_huge_limit_is_no_limit(huge):
    instance = changed(ring(None), "drivers", 0, max_drive=huge, max_work=huge, windows=((0, huge),))
    instance = changed(instance, "customers", 0, capacity=huge)
    assert colgen.solve(bulk_irp.build_model(instance)).bound == pytest.approx(0.05)
    assert bulk_irp.solve(instance, Options(moves=2000)).objective == pytest.approx(0.06)


def test_the_checker_names_a_missing_road():
    verdict = bulk_irp.check(ring(None, "distances"), Plan([shift(0, 0, [("A", 50, 0)], end=200)]))
    assert (verdict.violations, verdict.cost) == (
        ("shift 0 drives from B to A, where there is no road",),
        None,
    )


def test_a_tank_that_no_road_reaches_runs_dry():
    instance = changed(ring(None), "customers", 1, initial=100, safety=50, consumption=1)
    assert bulk_irp.stockout_bound(instance) == instance.counted_steps - 50


def test_missing_roads_are_written_and_read_back(tmp_path):
    bulk_irp.write(ring(math.inf), path := tmp_path / "ring.json")
    assert json.loads(path.read_text())["times"][0][0] == [None, 10, None, None]
    assert (bulk_irp.read(path).times == ring(None).times).all()
    text = (INSTANCES / "tanks_v2.xml").read_text().replace("<int>400<", "<int>INF<", 1)
    (path := tmp_path / "tanks.xml").write_text(text)
    assert np.isinf(bulk_irp.read(path).times).sum() == 1
