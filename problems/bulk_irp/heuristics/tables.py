"""The flat arrays on which the search works.

Resources are numbered drivers first, then tractors, then trailers. A target is what a stop is for: a place,
or after the places an order. Each target has the tank that its quantity goes to.

Volumes are a flow. Operation `o` has the arcs `4 * o + LOAD`, `TANK` and `QUANTITY`. Load arcs are chained
by trailer and carry its load after the operation; tank arcs are chained by tank and carry the total that it
has received. Each also names the node that it leaves, and the quantity arc joins those two nodes. A loading
is a negative quantity, from outside the network. Index 0 is that outside, and the end of every list.

`arcs` and `tanks` hold the tentative values in their first half, and the committed ones in their second.
"""

from typing import Any, NamedTuple

import numpy as np

from colgen.core.compiling import inlined
from colgen.core.intrinsics import int64

MAX_STOPS = 40
NEVER = int64(10**12)
SLACK = 2e-7  # kilograms by which a bound may be missed; well within the checker's tolerance
LOAD, TANK, QUANTITY = range(3)
CUSTOMER, ORDER, PLANT, UNLIMITED = range(4)
# The first rows of `shifts` and `stops` are the two drafts of a move, and one to work in.
FIRST, SECOND, SCRATCH, DRAFTS = (int64(row) for row in range(4))
TENTATIVE, CURRENT = range(2)


def _record(wholes: str, reals: str = "", indices: str = "", small: str = "") -> np.dtype:
    kinds = ((wholes, "i8"), (reals, "f8"), (indices, "u4"), (small, "i4"))
    fields = [(name, kind) for names, kind in kinds for name in names.split()]
    return np.dtype((np.record, np.dtype(fields, align=True)))


RULES = _record(
    "step steps counted_steps pre post challenge annex "
    "first_plant first_customer places drivers first_trailer",
    "grain",
)
CONTROL = _record(
    # `reach` is the most nodes in a search for a path; `taken` counts the spare operations of this move.
    "reach clock drafts shifts best_shifts spares taken faulty pending target deadline",
    "price cost_weight",
)
RESOURCE = _record(
    "first_window last_window first_start last_start first_partner last_partner "
    "max_drive max_work min_rest max_span min_work layover last_plant just_loaded",
    "time_cost delivery_cost loading_cost rest_cost distance_cost capacity min_load",
    "home speed",
)
TARGET = _record(
    "loads service first_window last_window layover after_loading first_order last_order earliest latest",
    "least wanted most order_cost",
    "site tank",
)
TANK_RECORD = _record(
    # `due` is the minute of the first fault, and `runs_out` that of the stock-out after the last delivery.
    "kind site touched stale short hopeless unmet due due_target runs_out autonomy",
    "capacity safety initial stockout_cost credit delivered missed unvisited",
)
# An arc fills one cache line. Unsigned indices spare each access the test for a negative one.
ARC = _record("time", "flow low high", "next previous target", "owner step alive touched")
SHIFT = _record(
    # A draft replaces shift `former`. It aims to be at stop `anchor` at minute `aim`; -1 is its start.
    "length start end former anchor aim pivot postpone rests",
    "cost",
    "driver tractor trailer",
)
STOP = _record("arrival fresh", "quantity", "operation target")
VISIT = _record("shift position")
TOTALS = _record("unmet short", "missed stockouts cost delivered")


class Tables(NamedTuple):
    rules: Any
    control: Any
    resources: Any
    targets: Any
    windows: np.ndarray
    """Of resources, the minutes that a shift may take; of targets, those at which a service may begin."""
    partners: np.ndarray
    """The tractors of each driver, and the trailers of each tractor."""
    times: np.ndarray
    distances: np.ndarray
    allowed: np.ndarray
    """By place and resource; after the resources come the plants that a customer approves."""
    near: np.ndarray
    """By place: the nearest plants, then the nearest customers."""
    cumulated: np.ndarray
    """By place, what it consumes or produces before each step."""
    weights: np.ndarray
    """By tank, the energy of a unit of stock-out cost and of the cost of missed orders."""
    tanks: Any
    arcs: Any
    totals: Any
    shifts: Any
    stops: Any
    visits: Any
    rows: np.ndarray
    """The rows of `shifts`, those in use first."""
    agenda: np.ndarray
    """By resource: the number of its shifts, then their rows."""
    spares: np.ndarray
    faulty: np.ndarray
    pending: np.ndarray
    """The trailers whose loads are to be recomputed."""
    marks: np.ndarray
    rests: np.ndarray
    """Of the shift that was dated last."""
    best_shifts: Any
    best_stops: Any


NEAR_PLANTS, NEAR_CUSTOMERS = 3, 16


@inlined
def trailer_head(trailer: int) -> int:
    """A fixed arc at the start of the chain. Trailers count from 0 here."""
    return 4 * (trailer + 1) + LOAD


@inlined
def tank_head(tank: int) -> int:
    return 4 * (tank + 1) + TANK


@inlined
def touch(records: Any, index: int) -> None:
    """Lists an arc or a tank for the next commit or rollback. The list starts at row 0 and ends with -1."""
    if records[index].touched == 0:
        records[index].touched = records[0].touched
        records[0].touched = index


@inlined
def unsettle(tanks: Any, tank: int) -> None:
    if tanks[tank].kind != UNLIMITED:
        touch(tanks, tank)
        tanks[tank].stale = 1
