"""The arrays of the search. They are packed, and its functions get views of them."""

from typing import Annotated, NamedTuple

import numpy as np

from colgen.core.packing import viewer

NONE = -1

STOP = np.dtype(
    [
        ("vertex", "i4"),
        ("arc", "i4"),  # into the vertex
        ("step", "f8"),  # the cost of that arc
        ("time", "f8"),  # the earliest on the graph's own resource
        ("latest", "f8"),  # that the rest of the route allows
        ("cost", "f8"),  # up to here, with the fixed cost
        ("rest", "f8"),  # of the arcs from here on, and of the resources going backward
    ]
)
LINK = np.dtype([("vertex", "i4"), ("arc", "i4")])  # a stop of a draft; the arc into it is a hint
ROUTE = np.dtype(
    [
        ("kind", "i8"),
        ("size", "i8"),  # the stops between source and sink; 0 if the route is idle
        ("cost", "f8"),
        ("true_cost", "f8"),  # without what only breaks ties
        ("touched", "i8"),
    ]
)
# A row can fall short of `lower` by `short_room` at `short_cost` a unit, through a variable of the master.
# Beyond that it is violated, at its `price` a unit. Likewise for `upper`.
ROW = np.dtype(
    [
        *((name, "f8") for name in ("activity", "lower", "upper", "price", "least_price", "tolerance")),
        *((name, "f8") for name in ("short_room", "short_cost", "excess_room", "excess_cost")),
        ("only_rises", "i8"),  # whether no visit, arc or path lowers it
    ]
)
ELEMENT = np.dtype([("visits", "i8"), ("most", "f8"), ("route", "i8"), ("wanted_at", "i8")])
TALLY = np.dtype(
    [
        ("iteration", "i8"),
        ("end", "i8"),  # no route from here on has been used
        ("open", "i8"),  # routes in use
        ("most_open", "i8"),
        ("num_touched", "i8"),
        ("seed", "i8"),  # the element near which the trial was ruined; none at first
        ("draft_size", "i8"),
        ("value", "f8"),  # of the current plan
        ("trial_value", "f8"),
        ("trial_cost", "f8"),  # true; infinite if it violates a row
        ("best_cost", "f8"),
        ("mean_step", "f8"),
        ("work", "f8"),
    ]
)

Integers = Annotated[np.ndarray, np.int64, 1]
IntegerTable = Annotated[np.ndarray, np.int64, 2]
Floats = Annotated[np.ndarray, np.float64, 1]
FloatTable = Annotated[np.ndarray, np.float64, 2]
Links = Annotated[np.ndarray, LINK, 1]


class Judge(NamedTuple):
    """The compiled resources of one kind."""

    address: int  # of their function; 0 if there are none
    resources: int  # the address of their data
    width: int
    can_join: bool


class Sparse(NamedTuple):
    starts: Integers
    indices: Integers
    weights: Floats


class Roads(NamedTuple):
    """A graph's usable arcs. Costs are to be minimised."""

    source: int
    sink: int
    start_time: float
    opens: Floats  # by vertex
    closes: Floats
    element: Integers
    head: Integers  # by arc
    tail: Integers
    duration: Floats
    cost: Floats
    tie_break: float  # the part of a unit of duration in `cost`
    next_parallel: Annotated[
        np.ndarray, np.int32, 1
    ]  # a ring of the arcs between two vertices, by rising cost
    num_variants: int  # the ways to choose among parallel arcs that an insertion tries
    cheapest: Annotated[np.ndarray, np.int32, 2]  # by (tail, head), an arc or none
    leaving: FloatTable  # by (tail, head), its cost; infinite without one
    entering: FloatTable  # the same by (head, tail)
    vertex_starts: Integers  # by element, its run in `vertices`
    vertices: Integers


class Kind(NamedTuple):
    """The paths of one subproblem."""

    roads: Roads
    judge: Judge
    only_adds: bool  # whether the resources never make a path cheaper than its arcs
    fixed_cost: float
    most_routes: int
    first_stop: int  # outside the search, a stop is this plus the arc that leads to it
    partner: Integers  # by vertex, the one that must follow it
    leader: Integers  # the reverse
    passages: Integers  # the vertices that serve nothing, such as stations
    by_element: Sparse  # its weights in the rows; the last line is for the path itself
    by_arc: Sparse  # without lines if no row holds an arc


class Plan(NamedTuple):
    routes: Annotated[np.ndarray, ROUTE, 1]
    links: Annotated[np.ndarray, LINK, 2]  # by (route, position), the stops after the source


class Search(NamedTuple):
    """The first routes are patterns, one of each kind: they stay empty, and new routes are tried on them."""

    kinds: IntegerTable  # packed
    routes: Annotated[np.ndarray, ROUTE, 1]
    stops: Annotated[np.ndarray, STOP, 2]  # by (route, position), from the source to the sink
    ahead: Annotated[np.ndarray, np.float64, 3]  # beside them, the states of the resources going forward
    behind: Annotated[np.ndarray, np.float64, 3]
    saved: Plan  # the touched routes, as they were
    best: Plan
    touched: Integers
    used: Integers  # by kind, its routes
    rows: Annotated[np.ndarray, ROW, 1]
    elements_of_rows: Sparse
    elements: Annotated[np.ndarray, ELEMENT, 1]
    neighbours: IntegerTable  # by element; it is its own first
    keys: FloatTable  # by (order of insertion, element)
    small_share: float  # of the ruins, which take out only a few stops
    constant: float  # the cost of the variables when no row needs them
    middle: Links  # the links that are being tried
    draft: Links  # the links of a whole route
    spare_draft: Links
    states: FloatTable  # room for two
    queue: Integers
    ranks: Floats
    numbers: Integers  # room for the stops of a route
    random: Annotated[np.ndarray, np.uint64, 1]
    tally: Annotated[np.ndarray, TALLY, 1]
    stop: Annotated[np.ndarray, np.int32, 1]


view_kind = viewer(Kind)
