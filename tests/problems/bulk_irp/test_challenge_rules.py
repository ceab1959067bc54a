"""The checker of the challenge's rules. Each case is named after the rule that it breaks."""

import attrs
import pytest

from colgen import InputError
from colgen.problems.bulk_irp import Operation, Plan, check, read, read_plan, write_plan
from tests.problems.bulk_irp.small import INSTANCES, changed, shift

INSTANCE = read(INSTANCES / "tanks_v2.xml")
FIRST = shift(0, 0, [(1, 30, 10_000), (2, 130, 3000), (3, 460, 4000)], tractor=None)  # rests on its way home
SECOND = shift(1, 1500, [(4, 1560, 3000)], tractor=None, trailer=0)
PLAN = Plan([FIRST, SECOND])


def with_stop(number, index, **changes):
    shifts = list(PLAN.shifts)
    shifts[number] = changed(shifts[number], "operations", index, **changes)
    return INSTANCE, Plan(shifts)


def with_shift(number, **changes):
    return INSTANCE, changed(PLAN, "shifts", number, **changes)


def with_data(group, index, **changes):
    return changed(INSTANCE, group, index, **changes), PLAN


MUTATIONS = {
    "F1 empty": (with_shift(1, operations=()), "has no operation"),
    "F1 driver": (with_shift(1, driver=7), "unknown driver 7"),
    "F1 base": (with_stop(1, 0, site=0), "neither a plant nor a customer"),
    "F2": ((INSTANCE, Plan([SECOND, FIRST])), "listed after the later"),
    "S1": (with_stop(0, 1, arrival=129), "cannot be at site 2"),
    "S2": (with_shift(0, end=890), "ends at minute 1390"),
    "S3": (with_data("drivers", 0, max_drive=399), "driven 400 minutes at site 3"),
    "S4": (with_data("customers", 0, windows=((0, 159),)), "outside its opening hours"),
    "L1": (with_shift(1, start=1000), "layover, but no customer"),
    "L2": (with_data("drivers", 0, layover=None), "driven 800 minutes at the base"),
    "L3 flag": (with_data("customers", 1, layover=False), "layover, but no customer"),
    "L3 two": (
        with_shift(0, operations=[Operation(1, 530, 9000), Operation(3, 1430, 4000)]),
        "has 2 layovers",
    ),
    "L4": (
        with_shift(0, operations=[Operation(1, 530, 9000), Operation(3, 930, 4000)]),
        "770 minutes at the base",
    ),
    "R1": (with_data("drivers", 0, windows=((0, 1389),)), "no window of its driver"),
    "R2": (with_shift(1, driver=0), "same driver"),
    "R3": (with_shift(1, start=1389), "same trailer"),
    "R4": (with_data("drivers", 1, trailers=(1,)), "its driver cannot take"),
    "R5 customer": (with_data("customers", 2, trailers=(1,)), "site 4, which does not allow"),
    "R5 source": (with_data("plants", 0, trailers=(1,)), "site 1, which does not allow"),
    "R6 sign": (with_stop(0, 0, quantity=-1), "wrong sign"),
    "R6 full": (with_stop(0, 0, quantity=10_000.00001), "in a trailer of 10000"),
    "R6 empty": (with_stop(0, 0, quantity=9999), "shift 1 leaves site 4 with -1"),
    "C1": (with_stop(1, 0, arrival=2880), "after the horizon"),
    "C2 low": (with_stop(0, 1, quantity=2299), "customer 2 is below its safety level in hours 47-48"),
    "C2 high": (with_stop(0, 1, quantity=3301), "customer 2 overflows in hours 2-3"),
    "C3 least": (with_data("customers", 0, min_quantity=3001), "takes 3001 to 6000 at a time"),
    "C3 most": (with_stop(0, 1, quantity=6001), "takes 500 to 6000 at a time"),
    "O1": (with_stop(1, 0, arrival=1901), "for which it has no order"),
    "O2 least": (with_stop(1, 0, quantity=2399), "too little"),
    "O2 most": (with_stop(1, 0, quantity=3001), "too much"),
}


def test_a_layover_on_the_way_home_is_unpaid_time_with_a_fee():
    verdict = check(INSTANCE, PLAN)
    assert verdict.feasible
    assert verdict.cost == pytest.approx((800 + 0.5 * 890 + 100 + 120 + 0.5 * 150) / 10_000)


@pytest.mark.parametrize("rule", MUTATIONS)
def test_a_broken_rule_is_named(rule):
    case, words = MUTATIONS[rule]
    assert words in " ".join(check(*case).violations)


@pytest.mark.parametrize(
    "case",
    [
        with_shift(1, start=1390),
        with_stop(0, 0, quantity=10_000.0000005),
        with_stop(1, 0, quantity=2400),
        with_stop(1, 0, arrival=1900),
        with_data("customers", 0, windows=((130, 160),)),
        with_data("customers", 0, capacity=5700),  # the delivery uses the room freed in its own step
    ],
)
def test_a_limit_may_be_reached(case):
    assert check(*case).violations == ()


def test_the_xml_keeps_a_plan_and_insists_on_the_numbering(tmp_path):
    _, plan = with_stop(1, 0, quantity=2400 + 1 / 3)
    write_plan(INSTANCE, plan, path := tmp_path / "plan.xml")
    assert read_plan(INSTANCE, path) == plan and "<Quantity>-10000.0<" in path.read_text()
    path.write_text(path.read_text().replace("<index>1<", "<index>2<"))
    with pytest.raises(InputError, match=r"line \d+: shifts are numbered in file order"):
        read_plan(INSTANCE, path)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("file", "name", "ratio"),
    [
        ("A/Instance_V_1.1", "V_1.1_best_observed", 0.027440),
        ("A/Instance_V_1.5", "V_1.5_best_observed", 0.011534),
        ("B/V2.13", "V2.13_best_observed", 0.028455),
        ("B/V2.13", "V2.13_deep_polished", 0.042045),
        ("B/V2.24", "V2.24_hust", 0.012966),
        ("B/V2.24", "V2.24_deep_polished", 0.020387),
    ],
)
def test_published_plans_pass_at_their_ratios(file, name, ratio, data_dir):
    instance = read(data_dir / "irp_roadef2016" / f"{file}.xml")
    plan = read_plan(instance, data_dir / "irp_roadef2016" / "example_solutions" / f"{name}.xml")
    verdict = check(instance, plan)
    assert verdict.feasible and round(verdict.cost, 6) == ratio
    assert not check(instance, attrs.evolve(plan, shifts=plan.shifts[3:])).feasible
