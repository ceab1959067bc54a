"""Three ways for a label to know whether its items can be stacked with nothing heavy on anything light.

A backward label reads its part of the route from the end, which is the same problem with heavy and light
exchanged.
"""

from typing import Any

import numpy as np

from colgen.oracles.labelling import Resource, Step
from colgen.problems.vrptw.stacking import Hold, slots_needed, stacked

LOAD = 0
LIGHT, BLOCKED = 1, 2  # blocked: slots that a heavy item can no longer take
SUSPECT, MIXED = 1, 2
LONE_LIGHT, LONE_HEAVY, IN_USE = 1, 2, 3  # numbers of stacks


def _data(demands: np.ndarray, light: np.ndarray, capacity: float, height: int) -> dict[str, Any]:
    return {
        "demand": np.asarray(demands, float),
        "light": light,
        "capacity": float(capacity),
        "height": int(height),
    }


def _promises(data: dict[str, Any]) -> dict[str, Any]:
    """What holds for all three, whose first entry is the load."""
    return {"leading": True, "costless": True, "load": (data["demand"], data["capacity"])}


def _hold(state: np.ndarray) -> Hold:
    return state[LOAD], state[LIGHT], state[BLOCKED]


def _block(state: np.ndarray, step: Step, data: Any) -> bool:
    is_light = data.light[step.vertex] != step.backward
    state[LOAD], state[LIGHT], state[BLOCKED] = stacked(
        _hold(state), data.demand[step.vertex], is_light, data.height
    )
    return state[BLOCKED] <= data.capacity


def _blocks_no_more(first: np.ndarray, second: np.ndarray, data: Any) -> bool:
    # Every later test reads load, blocked and the exposed slots alone, and fails sooner if one is larger.
    exposed = max(second[LIGHT], second[LOAD] - data.height + 1)
    return first[LOAD] <= second[LOAD] and first[BLOCKED] <= second[BLOCKED] and first[LIGHT] <= exposed


def _blocks_fit(forward: np.ndarray, backward: np.ndarray, step: Step, data: Any) -> bool:
    return slots_needed(_hold(forward), _hold(backward), data.height) <= data.capacity


def blocked_slots(demands: np.ndarray, light: np.ndarray, capacity: float, height: int) -> Resource:
    """For any height: the load, the light items, and the slots lost to heavy ones."""
    data = _data(demands, light, capacity, height)
    return Resource(
        _block, _blocks_no_more, _blocks_fit, data=data, width=3, name="fragility", **_promises(data)
    )


def _suspect(state: np.ndarray, step: Step, data: Any) -> None:
    state[SUSPECT] = 1


def _follow_pattern(state: np.ndarray, step: Step, data: Any) -> bool:
    demand = data.demand[step.vertex]
    if demand > 0 and state[SUSPECT]:
        if data.light[step.vertex] != step.backward:
            state[SUSPECT] = not state[MIXED]
        elif not state[MIXED]:
            state[SUSPECT], state[MIXED] = state[LOAD] % 2, 1
    state[LOAD] += demand
    return state[LOAD] + state[SUSPECT] * state[MIXED] <= data.capacity


def _no_more_suspect(first: np.ndarray, second: np.ndarray, data: Any) -> bool:
    # The pattern costs one slot at most, so a smaller load makes up for being at another stage of it.
    same_stage = not first[SUSPECT] or first[MIXED] == second[MIXED] or first[LOAD] < second[LOAD]
    return first[LOAD] <= second[LOAD] and first[SUSPECT] <= second[SUSPECT] and same_stage


def _patterns_fit(forward: np.ndarray, backward: np.ndarray, step: Step, data: Any) -> bool:
    stages = forward[MIXED] + backward[MIXED]
    continues = stages == 1 or (stages == 0 and forward[LOAD] % 2 == 1)
    return forward[LOAD] + backward[LOAD] + forward[SUSPECT] * backward[SUSPECT] * continues <= data.capacity


def parity_flag(demands: np.ndarray, light: np.ndarray, capacity: float) -> Resource:
    """For height 2, where only one pattern fails: an odd number of light items, then heavy ones until full.

    A label is suspect while it can still become that pattern, and mixed once it has met a heavy item.
    """
    hooks, data = (_follow_pattern, _no_more_suspect, _patterns_fit), _data(demands, light, capacity, 2)
    return Resource(*hooks, start=_suspect, data=data, width=3, name="parity flag", **_promises(data))


def _place(state: np.ndarray, step: Step, data: Any) -> bool:
    demand, empty = data.demand[step.vertex], data.capacity / 2 - state[IN_USE]
    state[LOAD] += demand
    if not data.light[step.vertex]:
        opened = min(empty, demand)
        state[IN_USE] += opened
        state[LONE_HEAVY] += 2 * opened - demand
        return step.choice == 0 and state[LONE_HEAVY] >= 0
    paired = min(state[LONE_LIGHT], demand)
    filled = min(empty, (demand - paired) // 2)
    left = demand - paired - 2 * filled
    state[LONE_LIGHT] -= paired
    state[IN_USE] += filled
    if step.choice == 0:  # what is left tops heavy items
        state[LONE_HEAVY] -= left
        return state[LONE_HEAVY] >= 0
    state[LONE_LIGHT] += 1
    state[IN_USE] += 1
    return left == 1 and filled < empty


def _placed_no_worse(first: np.ndarray, second: np.ndarray, data: Any) -> bool:
    # Only a lone light item wastes a slot, and there is one at most, so a smaller load always wins. At equal
    # loads, fewer stacks in use are not better: a lone heavy item is where an odd light one can go.
    no_worse = first[LONE_LIGHT] <= second[LONE_LIGHT] and first[LONE_HEAVY] >= second[LONE_HEAVY]
    return first[LOAD] < second[LOAD] or (first[LOAD] == second[LOAD] and no_worse)


def semi_naive(demands: np.ndarray, light: np.ndarray, capacity: float) -> Resource:
    """For height 2, forward only: it places the items, and splits in two for a light one left over."""
    data = _data(demands, light, capacity, 2)
    return Resource(
        _place, _placed_no_worse, data=data, width=4, choices=2, name="semi-naive", **_promises(data)
    )
