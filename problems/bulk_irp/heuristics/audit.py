"""The debug mode: compares all that the search keeps incrementally with what the checker finds afresh."""

import math
from collections.abc import Iterator

import numpy as np

from colgen.problems.bulk_irp.checker import check, deliveries, shift_costs
from colgen.problems.bulk_irp.heuristics import tables as t
from colgen.problems.bulk_irp.heuristics.network import Network
from colgen.problems.bulk_irp.solution import Plan

_PENALISED = ("below its safety level", "gets too little")  # the challenge's rules that the search may break


def first_difference(network: Network, plan: Plan, costs: np.ndarray) -> str | None:
    for faults in (_copies(network.tables), _indexes(network), _flows(network), _costs(network, plan, costs)):
        for fault in faults:
            return fault
    return None


def _copies(tables: t.Tables) -> Iterator[str]:
    for name in ("arcs", "tanks"):
        tentative, committed = np.split(getattr(tables, name), 2)
        if tentative[1:].tobytes() != committed[1:].tobytes():
            yield f"the two copies of the {name} differ"


def _indexes(network: Network) -> Iterator[str]:
    tables, control = network.tables, network.tables.control[0]
    rows = tables.rows[: control["shifts"]]
    for resource, agenda in enumerate(tables.agenda):
        own = sum(tables.shifts[kind][rows] == resource for kind in ("driver", "tractor", "trailer"))
        if sorted(agenda[1 : 1 + agenda[0]]) != sorted(rows[own > 0]):
            yield f"the agenda of resource {resource} is wrong"
    spares = set(tables.spares[: control["spares"]].tolist())
    for row in rows:
        for position, operation in enumerate(tables.stops["operation"][row, : tables.shifts[row]["length"]]):
            if tables.visits[operation].tolist() != (row, position) or operation in spares:
                yield f"operation {operation} is not where its index says"
    faulty = np.flatnonzero(tables.tanks["due"][: len(tables.targets)] < t.NEVER)
    if sorted(tables.faulty[: control["faulty"]]) != faulty.tolist():
        yield "the list of faulty tanks is wrong"


def _flows(network: Network) -> Iterator[str]:
    tables, arcs = network.tables, network.tables.arcs
    heads = [4 * index + t.LOAD for index in range(1, len(network.instance.trailers) + 1)]
    kinds = tables.tanks["kind"][: len(tables.targets)]
    for node in heads + [4 * (index + 1) + t.TANK for index in np.flatnonzero(kinds <= t.ORDER)]:
        clock = "step" if node & 3 == t.TANK else "time"
        while following := int(arcs[node]["next"]):
            arc, quantity = arcs[following], arcs[following & ~3 | t.QUANTITY]["flow"]
            if arc["previous"] != node or arc[clock] < arcs[node][clock]:
                yield f"the chain through arc {following} is out of order"
            expected = arcs[node]["flow"] + (quantity if node & 3 == t.TANK else -quantity)
            if arc["flow"] != expected or not 0 <= expected <= arc["high"]:
                yield f"arc {following} carries {arc['flow']}, where {expected} arrive and {arc['high']} fit"
            node = following


def _costs(network: Network, plan: Plan, costs: np.ndarray) -> Iterator[str]:
    instance, verdict = network.instance, check(network.instance, plan)
    yield from (fault for fault in verdict.violations if not any(words in fault for words in _PENALISED))
    delivered, totals = deliveries(instance, plan), network.tables.totals[t.CURRENT]
    credit = network.tables.tanks["credit"][instance.first_customer : len(instance.places)] @ delivered
    for name, kept, true in (
        ("cost of missed orders", costs[0], verdict.objectives["missed_orders"]),
        ("cost of stock-outs", costs[1], verdict.objectives["stockouts"]),
        ("cost of the shifts", totals["cost"], sum(shift_costs(instance, plan)) - credit),
        ("total delivered", totals["delivered"], sum(delivered)),
    ):
        if not math.isclose(kept, true, rel_tol=1e-9, abs_tol=1e-6):
            yield f"the {name} is {true}, not {kept}"
