"""Checks a plan under its instance's rules."""

from colgen.core.verdict import Verdict
from colgen.problems.bulk_irp.instance import Instance
from colgen.problems.bulk_irp.rules import challenge, thesis
from colgen.problems.bulk_irp.rules.tours import tours_of
from colgen.problems.bulk_irp.solution import Plan
from colgen.problems.bulk_irp.stocks import levels_of, missed_orders, stockouts, visits_of


def check(instance: Instance, plan: Plan) -> Verdict:
    """The cost is the logistic ratio. The thesis ranks `missed_orders` and `stockouts`, two costs, before it.

    The challenge allows neither, so there they are violations.
    """
    tours, faults = tours_of(instance, plan)
    if faults:
        return Verdict(faults, None)
    rules, levels = challenge if instance.is_challenge else thesis, levels_of(instance, plan)
    cost, delivered = sum(shift_costs(instance, plan)), float(sum(deliveries(instance, plan)))
    ratio = cost / delivered if delivered > 0 else 0.0
    missed = sum(customer.missed_order_cost for customer, _ in missed_orders(instance, plan))
    short = sum(own.stockout_cost * len(steps) for own, steps in stockouts(instance, levels).items())
    objectives = {"missed_orders": float(missed), "stockouts": float(short), "logistic_ratio": ratio}
    return Verdict(rules.faults(instance, plan, tours, levels), ratio, objectives)


def shift_costs(instance: Instance, plan: Plan) -> list[float]:
    rules = challenge if instance.is_challenge else thesis
    return [rules.cost_of(instance, tour) for tour in tours_of(instance, plan)[0]]


def deliveries(instance: Instance, plan: Plan) -> list[float]:
    """What each customer gets in all."""
    return [sum(v.quantity for v in own) for own in visits_of(instance, plan)[instance.first_customer :]]
