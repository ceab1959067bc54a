"""Pairing, capacity, ride times and duration, as one resource of the labelling kernel.

Each request on board has a budget and a deadline: if the vehicle is ready to leave its stop for a service
that started at `t`, the delivery may start as late as `min(t + budget, deadline)`. The route itself is one
more request, delivered at the end depot (Gschwind and Irnich, 2015). A backward label is the same on a clock
that runs backward: deliveries open requests, and pickups close them.
"""

from typing import Any

import numpy as np

from colgen.core.compiling import inlined
from colgen.oracles.labelling import Resource, Step
from colgen.oracles.labelling.resource import SIGNATURE_BITS
from colgen.problems.darp.preprocessing import Preprocessed

# A state is these entries, then (closing node, budget, deadline) for the route and for each open request.
# Requests are in rising order.
SIGNATURE, TIME, LOAD, END, ROUTE = range(5)
BUDGET, DEADLINE, FIRST_REQUEST = 1, 2, ROUTE + 3
EQUAL, SUBSET, LOOSE = range(3)  # what dominance asks of the requests on board; the last ignores their rides


@inlined
def begin(state: np.ndarray, way: int, data: Any) -> None:
    """`way` is 0 forward and 1 backward."""
    root = way * (len(data.load) - 1)
    state[TIME], state[LOAD], state[END] = data.opens[way, root], 0.0, FIRST_REQUEST
    state[ROUTE], state[ROUTE + BUDGET] = len(data.load) - 1 - root, data.limit[root]
    state[ROUTE + DEADLINE] = data.closes[way, root] + data.limit[root]


@inlined
def advance(state: np.ndarray, way: int, node: int, gap: float, data: Any) -> bool:
    """Serves `node` next, unless that or the deliveries still due are impossible."""
    count, end = len(data.load) // 2 - 1, int(state[END])
    time, latest = max(state[TIME] + gap, data.opens[way, node]), data.closes[way, node]
    if not 0 < node <= 2 * count:
        in_time = gap <= state[ROUTE + BUDGET] and time <= min(latest, state[ROUTE + DEADLINE])
        return end == FIRST_REQUEST and in_time
    opening = (node <= count) == (way == 0)
    closer = node if not opening else node - count if way else node + count
    slot = FIRST_REQUEST
    while slot < end and state[slot] < closer:
        slot += 3
    if (slot < end and state[slot] == closer) == opening:
        return False
    if opening:
        state[LOAD] += data.load[node]
        if state[LOAD] > data.capacity or end == data.width:
            return False
        for entry in range(end - 1, slot - 1, -1):
            state[entry + 3] = state[entry]
        state[slot], state[slot + BUDGET], state[slot + DEADLINE] = closer, data.limit[node] + gap, np.inf
        end += 3
    else:
        if state[slot + BUDGET] < gap:
            return False
        latest, end = min(latest, state[slot + DEADLINE]), end - 3
        state[LOAD] -= data.load[node]
        for entry in range(slot, end):
            state[entry] = state[entry + 3]
    if time > latest:
        return False
    state[TIME], state[END] = time, end
    for slot in range(ROUTE, end, 3):
        due = int(state[slot])
        deadline = min(state[slot + DEADLINE], latest + state[slot + BUDGET] - gap)
        budget, least = min(state[slot + BUDGET] - gap, deadline - time), data.shortest[way, node, due]
        if budget < least or time + least > data.closes[way, due]:
            return False
        state[slot + BUDGET], state[slot + DEADLINE] = budget, deadline
    for one in range(FIRST_REQUEST, end, 3):
        for other in range(one + 3, end, 3):
            if not (
                _can_follow(state, way, node, one, other, data)
                or _can_follow(state, way, node, other, one, data)
            ):
                return False
    return True


@inlined
def _can_follow(state: np.ndarray, way: int, node: int, first: int, second: int, data: Any) -> bool:
    """Whether the request in the second slot might still be closed after that in the first."""
    one, other = int(state[first]), int(state[second])
    there, onward = data.shortest[way, node, one], data.shortest[way, one, other]
    arrival = max(state[TIME] + there, data.opens[way, one]) + onward
    in_time = arrival <= min(state[second + DEADLINE], data.closes[way, other])
    return in_time and there + onward <= state[second + BUDGET]


@inlined
def outlasts(first: np.ndarray, own: int, second: np.ndarray, theirs: int, data: Any) -> bool:
    """Whether the first label may close a request as late as the second, whenever the second can leave.

    Both limits rise with slope 1 and then stay flat, so it is enough to compare them at their two ends.
    """
    deadline = min(second[theirs + DEADLINE], data.useful[int(second[theirs])])
    budget = min(second[theirs + BUDGET], deadline - second[TIME])
    return first[own + DEADLINE] >= deadline and first[own + BUDGET] >= budget


def _start(state: np.ndarray, step: Step, data: Any) -> None:
    begin(state, int(step.backward), data)
    _sign(state, data)


def _extend(state: np.ndarray, step: Step, data: Any) -> bool:
    node = step.vertex if step.vertex or step.backward else len(data.load) - 1
    if not advance(state, int(step.backward), node, data.gap[step.arc], data):
        return False
    _sign(state, data)
    return True


def _sign(state: np.ndarray, data: Any) -> None:
    """One bit for each request on board; or, to tell unequal sets apart, a hash beside its complement."""
    bits, half = 0, SIGNATURE_BITS // 2
    for slot in range(FIRST_REQUEST, int(state[END]), 3):
        code = data.code[int(state[slot])]
        bits = bits ^ code if data.rule == EQUAL else bits | code
    state[SIGNATURE] = bits | (bits ^ (2**half - 1)) << half if data.rule == EQUAL else bits


def _dominates(first: np.ndarray, second: np.ndarray, data: Any) -> bool:
    """The first may lack a request of the second only if its delivery can be cut out of any completion.

    That must never cost time, which `skippable` says, nor money, which the oracle's prices ensure.
    """
    own, own_end, loose = FIRST_REQUEST, int(first[END]), data.rule == LOOSE
    if first[TIME] > second[TIME] or not (loose or outlasts(first, ROUTE, second, ROUTE, data)):
        return False
    for theirs in range(FIRST_REQUEST, int(second[END]), 3):
        if own < own_end and first[own] == second[theirs]:
            if not (loose or outlasts(first, own, second, theirs, data)):
                return False
            own += 3
        elif data.rule == EQUAL or not data.skippable[int(second[theirs])]:
            return False
    return own == own_end


def _join(forward: np.ndarray, backward: np.ndarray, step: Step, data: Any) -> bool:
    """The same requests are on board, and one time to leave the arc's tail suits them all."""
    gap, count = data.gap[step.arc], len(data.load) // 2 - 1
    low, high = forward[TIME], -backward[TIME] - gap
    if forward[END] != backward[END]:
        return False
    for slot in range(ROUTE, int(forward[END]), 3):
        if slot > ROUTE and forward[slot] != backward[slot] + count:
            return False
        limit = data.limit[int(forward[slot])]
        budget, deadline = forward[slot + BUDGET], forward[slot + DEADLINE]
        back_budget, back_deadline = backward[slot + BUDGET], backward[slot + DEADLINE]
        if budget + back_budget < limit + gap or deadline + back_deadline < limit:
            return False
        low, high = max(low, limit - back_deadline - budget), min(high, deadline + back_budget - gap - limit)
    return low <= high


def ride_data(data: Preprocessed) -> dict[str, Any]:
    """What `begin` and `advance` read. Arrays with two lines are by direction."""
    instance, sites = data.instance, data.sites
    first, last = sites["first"], sites["last"]
    return {
        "opens": np.array([first, -last]),
        "closes": np.array([last, -first]),
        "useful": np.where(np.arange(len(sites)) > instance.num_requests, last, -first),
        "shortest": np.array([data.shortest, data.shortest.T]),
        "limit": sites["limit"].copy(),
        "load": np.abs(sites["load"]),
        "capacity": instance.most_load,
        "width": FIRST_REQUEST + 3 * data.most_on_board,
    }


def codes(data: Preprocessed, rule: int) -> np.ndarray:
    """By node, what its request adds to a signature. Requests close in time get different bits."""
    count = data.instance.num_requests
    if rule == EQUAL:
        code = np.random.default_rng(0).integers(1, 2 ** (SIGNATURE_BITS // 2), count)
    else:
        code = 1 << np.argsort(np.argsort(data.sites["first"][1 : count + 1], kind="stable")) % SIGNATURE_BITS
    return np.r_[0, code, code, 0].astype(np.int64)


def ride_times(data: Preprocessed, gaps: np.ndarray, skippable: np.ndarray, num_vertices: int) -> Resource:
    """`gaps` is by arc and `skippable` by node. Vertex 0 stands for both depots."""
    entries: dict[str, Any] = ride_data(data) | {
        "gap": gaps,
        "skippable": skippable,
        "rule": EQUAL,
        "code": codes(data, EQUAL),
    }
    count = data.instance.num_requests
    deliveries = np.full(num_vertices, -1)
    deliveries[1 : count + 1] = np.arange(count + 1, 2 * count + 1)
    return Resource(
        *(_extend, _dominates, _join),
        start=_start,
        data=entries,
        width=entries["width"],
        signed=True,
        costless=True,
        partners=deliveries,
        name="ride times",
    )
