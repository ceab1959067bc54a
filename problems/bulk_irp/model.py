"""The trip LP, whose value no plan without missed orders and stock-outs is below."""

import numpy as np

from colgen.core.budget import Budget
from colgen.core.model import Model
from colgen.problems.bulk_irp.bounds import delivery_ranges
from colgen.problems.bulk_irp.instance import Instance
from colgen.problems.bulk_irp.options import Options
from colgen.problems.bulk_irp.oracle import TripOracle

_AMPLE = 1e6  # times all that must be delivered: such a tank is taken as unlimited, which relaxes the LP


def build_model(instance: Instance, options: Options | None = None, budget: Budget | None = None) -> Model:
    """Its objective is the logistic ratio: all numbers of trips are divided by the total delivered.

    They are thus no whole numbers, and nothing may branch on them. The one variable is the least possible
    total over the actual one.
    """
    options = options or Options()
    oracle, (least, most) = (
        TripOracle(instance, options.parts, options.memory, budget),
        delivery_ranges(instance),
    )
    model, cheapest = Model(continuous=True), float((oracle.leaving + oracle.returning).min())
    # Each trip delivers at least one part of a trailer, and together they deliver 1.
    limit = int(np.ceil(options.parts / min(capacity for capacity, _ in oracle.classes)))
    floor = cheapest * (1 - 1e-9) if 0 < cheapest < np.inf else None
    trips = model.add_subproblem(oracle, len(least), max_columns=limit, min_cost=floor, name="trips")
    if not least.any():  # the empty plan has the ratio 0
        return model
    scale = model.add_variable(lower=least.sum() / most.sum(), upper=1, name="scale")
    model.add_row(trips.features.sum() == 1, name="delivered")
    for index, customer in enumerate(instance.customers):
        if least[index]:
            model.add_row(
                trips.features[index] >= scale * (least[index] / least.sum()), name=f"least {customer.id}"
            )
        if most[index] < min(most.sum(), _AMPLE * least.sum()):
            model.add_row(
                trips.features[index] <= scale * (most[index] / least.sum()), name=f"most {customer.id}"
            )
    for capacity, parts in oracle.classes:
        served = np.flatnonzero(parts).tolist()
        model.add_columns(oracle.column([own], [parts[own] * capacity / options.parts]) for own in served)
    return model
