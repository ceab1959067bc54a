"""The checker of the thesis' rules, on the shift that its dating is explained with."""

import attrs
import pytest

from colgen.problems.bulk_irp import Base, Customer, Order, Plan, Rest, check
from colgen.problems.bulk_irp.reporting import report
from tests.problems.bulk_irp.small import changed, shift, thesis

COSTS = {"time_cost": 0.5, "delivery_cost": 7.0, "loading_cost": 11.0, "rest_cost": 50.0}
CUSTOMER = Customer(id="C", service=30, capacity=9000, initial=2000, safety=500, consumption=100)
TIMES = [[0, 60, 420], [60, 0, 400], [420, 400, 0]]
INSTANCE = thesis([CUSTOMER], TIMES, fleet=2, limits=COSTS, pre=15, post=15)
SHIFT = shift(0, 0, [("P", 75, 8000), ("C", 520, 7000)], end=1615, rests=[Rest(765, 1365)])
PLAN = Plan([SHIFT])


def with_data(group, **changes):
    return changed(INSTANCE, group, 0, **changes), PLAN


def with_shift(**changes):
    return INSTANCE, changed(PLAN, "shifts", 0, **changes)


def with_stop(index, **changes):
    return INSTANCE, Plan([changed(SHIFT, "operations", index, **changes)])


def with_another(start, **resources):
    return INSTANCE, Plan([SHIFT, shift(1, start, [("P", start + 75, 0)], end=start + 195, **resources)])


def second_base():
    times = [[0, *row] for row in [TIMES[0], *TIMES]]
    instance = attrs.evolve(INSTANCE, bases=[Base(id="A"), Base(id="B")], times=times, distances=times)
    return changed(instance, "trailers", 0, base="A"), PLAN


def without_loading(**changes):
    instance = changed(changed(INSTANCE, "customers", 0, **changes), "trailers", 0, initial=500)
    return instance, Plan([shift(0, 0, [("C", 435, 500)], end=1600, rests=[Rest(700, 1300)])])


MUTATIONS = {
    "tractor of the driver": (with_data("drivers", tractors=(1,)), "do not go together"),
    "trailer of the tractor": (with_data("tractors", trailers=(1,)), "do not go together"),
    "base": (second_base(), "different bases"),
    "allowed": (with_data("customers", tractors=(1,)), "takes tractor 0 to site C"),
    "window": (with_data("trailers", windows=((0, 1000), (1000, 2000))), "no window of its trailer"),
    "span": (with_data("drivers", max_span=1614), "more than max_span"),
    "driver's rest": (with_another(2214, driver=0), "same driver"),
    "overlap": (with_another(1614, tractor=0), "same tractor"),
    "opening": (with_data("customers", windows=((0, 549),)), "outside its opening hours"),
    "pre": (with_stop(0, arrival=74), "cannot be at its next place by minute 74"),
    "post": (with_shift(end=1614), "cannot be at its next place"),
    "short rest": (with_shift(rests=[Rest(765, 1364)]), "shorter than min_rest"),
    "rest in a service": (with_shift(rests=[Rest(560, 1160)]), "during a service or a check"),
    "driving": (with_shift(rests=[]), "more than max_drive"),
    "driving before a rest": (with_data("drivers", max_drive=659), "cannot be at its next place"),
    "work": (with_data("drivers", max_work=764), "more than max_work"),
    "overloaded": (with_stop(0, quantity=20_001), "in a trailer of 20000"),
    "empty": (with_stop(0, quantity=6999), "leaves site C with -1"),
    "fraction": (with_stop(1, quantity=6999.5), "no whole number"),
    "overflow": (with_stop(1, quantity=7901), "overflows in hours 8-9"),
    "plant": (with_data("plants", capacity=9000, initial=7000, production=499), "overdrawn in hours 1-2"),
    "least quantity": (with_data("plants", min_quantity=8001), "less than the least"),
    "least load": (with_data("trailers", min_load=8001), "min_load"),
    "approved": (with_data("customers", plants=()), "does not approve"),
    "after a loading": (without_loading(after_loading=True), "must directly follow a loading"),
    "least work": (with_data("drivers", min_work=766), "fewer than min_work"),
    "preferred start": (with_data("drivers", preferred_starts=(31,), start_tolerance=30), "preferred times"),
    "hitching": (with_shift(hitches=False), "wrong about hitching"),
}


def test_the_cost_has_all_its_parts():
    verdict = check(INSTANCE, PLAN)
    assert verdict.feasible and verdict.cost == pytest.approx((880 + 0.5 * 1015 + 7 + 11 + 50) / 7000)
    assert check(*with_another(2215, driver=0)).feasible and check(*without_loading()).feasible


@pytest.mark.parametrize("rule", MUTATIONS)
def test_a_broken_rule_is_named(rule):
    case, words = MUTATIONS[rule]
    assert words in " ".join(check(*case).violations)


def test_stockouts_and_orders_are_costs_that_count_until_a_span_before_the_end():
    orders = [Order(quantity=7000, earliest=0, latest=520), Order(quantity=7001, earliest=0, latest=520)]
    orders += [Order(quantity=1, earliest=521, latest=4000), Order(quantity=1, earliest=521, latest=4001)]
    instance, _ = with_data("customers", orders=tuple(orders), missed_order_cost=10.0, stockout_cost=2.0)
    assert list(check(instance, PLAN).objectives.values())[:2] == [20, 0]
    verdict = check(instance, Plan())
    assert verdict.feasible and verdict.objectives["stockouts"] == 2 * (4000 // 60 - 15)


def test_the_report_names_the_customers_and_hours_that_no_plan_can_save():
    instance, _ = with_data("customers", initial=700)
    assert "Customer C is below its safety level in hours 2-8. No plan avoids hours 2-7." in report(
        instance, PLAN
    )
