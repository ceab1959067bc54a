"""What the master's rows make a plan cost."""

import math
from typing import Any

from colgen.core.compiling import apart, inlined
from colgen.paths.search.layout import Search, Sparse

_URGENCY = 1000.0  # times its price, what an insertion gains by serving a row that nothing else can lower
_DEAREST = 1e6  # times a row's least price


@inlined
def violation(row: Any, activity: float) -> float:
    missing = max(row["lower"] - row["short_room"] - activity, activity - row["upper"] - row["excess_room"])
    return missing if missing > row["tolerance"] else 0.0


@inlined
def variable_cost(row: Any, activity: float) -> float:
    short = min(max(row["lower"] - activity, 0.0), row["short_room"])
    excess = min(max(activity - row["upper"], 0.0), row["excess_room"])
    return short * row["short_cost"] + excess * row["excess_cost"]


@inlined
def add_line(search: Search, table: Sparse, line: int, sign: float) -> None:
    for entry in range(table.starts[line], table.starts[line + 1]):
        search.rows[table.indices[entry]]["activity"] += sign * table.weights[entry]


@inlined
def cost_of_line(search: Search, table: Sparse, line: int) -> float:
    """What adding a visit or a path does to the rows. Infinite if it overfills one that cannot fall."""
    cost = 0.0
    for entry in range(table.starts[line], table.starts[line + 1]):
        row = search.rows[table.indices[entry]]
        before, after = row["activity"], row["activity"] + table.weights[entry]
        change = violation(row, after) - violation(row, before)
        if row["only_rises"] and change > 0:
            return math.inf
        cost += change * row["price"] * (_URGENCY if row["only_rises"] else 1.0)
        cost += variable_cost(row, after) - variable_cost(row, before)
    return cost


@apart
def evaluate(search: Search) -> float:
    """The trial's value. Its true cost goes to the tally."""
    tally, value, cost = search.tally[0], search.constant, search.constant
    for index in range(len(search.kinds), tally["end"]):
        value += search.routes[index]["cost"]
        cost += search.routes[index]["true_cost"]
    for row in search.rows:
        activity = row["activity"]
        if activity < row["lower"] or activity > row["upper"]:
            paid, missing = variable_cost(row, activity), violation(row, activity)
            value += paid + missing * row["price"]
            cost += math.inf if missing else paid
    tally["trial_value"], tally["trial_cost"] = value, cost
    tally["work"] += tally["end"] + 2 * len(search.rows)
    return value


@inlined
def adjust_prices(search: Search) -> None:
    """A row grows dearer for as long as it is violated."""
    for row in search.rows:
        if violation(row, row["activity"]):
            row["price"] = min(1.5 * row["price"], _DEAREST * row["least_price"])
        else:
            row["price"] = max(0.997 * row["price"], row["least_price"])
