"""All that a search holds, and how a tentative plan is priced, committed or rolled back."""

import math
from typing import NamedTuple

import numpy as np

from colgen.core.compiling import helper, inlined
from colgen.problems.earthworks.heuristics.plan import (
    COST,
    COUNT,
    CREW,
    FULL_VOLUME,
    HAUL,
    LEAST_WORK,
    NONE,
    POSITION,
    SIBLING,
    TIMETABLE,
    TOUCHED,
    VOLUME,
    Plan,
)
from colgen.problems.earthworks.heuristics.sequences import MOST_TASKS, Batch
from colgen.problems.earthworks.heuristics.site import NEVER, Site, site_of
from colgen.problems.earthworks.instance import Instance

MOST_PUSHES = 400
UNASSIGNED, TOTAL_COST, OPEN_HAULS = range(3)


class Prices(NamedTuple):
    crew: float
    distance: float
    minutes: np.ndarray  # by crew
    most_tasks: np.ndarray  # by haul: a move that splits it further must gain
    leanings: np.ndarray  # in the energy alone: of a minute by which a haul ends later, and of a task


class State(NamedTuple):
    site: Site
    plan: Plan
    kept_numbers: np.ndarray  # the current plan, of which `plan` is the tentative copy
    kept_links: np.ndarray
    totals: np.ndarray  # current and tentative
    prices: Prices
    batch: Batch
    best: np.ndarray  # lines of tasks, ended by one without a haul


def empty_state(instance: Instance, shortest_task: float, room: int = 0) -> State:
    """No volume is assigned. `room` is for the tasks of a given schedule."""
    site, timetables = site_of(instance)
    hauls, pool = len(instance.hauls), len(instance.hauls) + len(instance.crews)
    most_tasks = np.array([len(own) for own in instance.windows]) + np.count_nonzero(
        instance.capacities, 1
    ).clip(max=4)
    size = pool + 3 * int(most_tasks.sum()) + 4 * len(instance.crews) + room + 100
    numbers, links = np.zeros((size, 8)), np.zeros((size, 8), np.int64)
    numbers[:, :2], links[:, [SIBLING, HAUL, CREW]] = NEVER, NONE
    numbers[:hauls, VOLUME] = numbers[:hauls, FULL_VOLUME] = instance.volumes
    numbers[:hauls, POSITION], numbers[hauls:pool, LEAST_WORK] = instance.sources, shortest_task
    links[hauls:pool, 0] = links[hauls:pool, 1] = links[hauls:pool, CREW] = np.arange(hauls, pool)
    links[hauls:pool, TIMETABLE], links[pool:-1, SIBLING] = timetables, np.arange(pool + 1, size)
    plan = Plan(numbers, links, np.zeros(size + 2, np.uint32), np.zeros(MOST_PUSHES + 2, np.int64), pool)
    prices = Prices(
        float(instance.crew_cost),
        float(instance.distance_cost),
        instance.minute_costs,
        most_tasks,
        np.zeros(2),
    )
    tasks = np.zeros((2, MOST_TASKS + 1), np.int64)
    batch = Batch(tasks[0], tasks[1], np.zeros(MOST_TASKS + 1), np.zeros(hauls, np.int64))
    totals = np.array([[instance.volumes.sum(), 0.0, hauls]] * 2)
    return State(
        site, plan, numbers.copy(), links.copy(), totals, prices, batch, np.full((size - pool, 5), -1.0)
    )


@inlined
def evaluate(state: State, costs: np.ndarray) -> float:
    """Prices the touched nodes alone. Gives the change in energy; infinity for crumbs that gain nothing.

    The energy is the cost. While volume is unassigned it favours early hauls, which leave room.
    """
    plan, prices, kept = state.plan, state.prices, state.kept_numbers
    numbers, links, hauls = plan.numbers, plan.links, len(prices.most_tasks)
    change, delay, unassigned, opened, tasks, crumbles = 0.0, 0.0, 0.0, 0, 0, False
    for entry in range(1, plan.touched[0] + 1):
        node, cost = plan.touched[entry], 0.0
        if node < hauls:
            unassigned += numbers[node, VOLUME] - kept[node, VOLUME]
            opened += int(numbers[node, VOLUME] > 0) - int(kept[node, VOLUME] > 0)
            if state.kept_links[node, COUNT]:
                if not links[node, COUNT]:  # its tasks are all that holds its successors back
                    return math.inf
                delay += kept[node, 1] - numbers[node, 1]
            tasks += links[node, COUNT] - state.kept_links[node, COUNT]
            crumbles |= links[node, COUNT] > max(state.kept_links[node, COUNT], prices.most_tasks[node])
        elif node < plan.pool and links[node, COUNT]:
            presence = -numbers[links[node, 1], 1] - numbers[links[node, 0], 0]
            cost = prices.crew + prices.minutes[node - hauls] * presence
        elif node > plan.pool and links[node, CREW] != NONE:
            cost = prices.distance * abs(numbers[node, POSITION] - numbers[links[node, 1], POSITION])
        numbers[node, COST] = cost
        change += cost - kept[node, COST]
    totals = state.totals
    totals[1, OPEN_HAULS], totals[1, TOTAL_COST] = (
        totals[0, OPEN_HAULS] + opened,
        totals[0, TOTAL_COST] + change,
    )
    totals[1, UNASSIGNED] = max(totals[0, UNASSIGNED] + unassigned, 1e-9) if totals[1, OPEN_HAULS] else 0.0
    costs[0], costs[1] = totals[1, UNASSIGNED], totals[1, TOTAL_COST]
    change = (prices.leanings[0] * delay if totals[0, OPEN_HAULS] else change) + prices.leanings[1] * tasks
    return math.inf if crumbles and change > -1e-3 and unassigned > -1e-6 and opened >= 0 else change


@inlined
def _copy_touched(
    plan: Plan, source: tuple[np.ndarray, np.ndarray], target: tuple[np.ndarray, np.ndarray]
) -> None:
    for entry in range(1, plan.touched[0] + 1):
        node = plan.touched[entry]
        plan.links[node, TOUCHED] = 0
        for column in range(POSITION + 1):  # the others never change
            target[0][node, column] = source[0][node, column]
        for column in range(COUNT + 1):
            target[1][node, column] = source[1][node, column]
    plan.touched[0] = 0


@inlined
def commit(state: State) -> None:
    _copy_touched(state.plan, (state.plan.numbers, state.plan.links), (state.kept_numbers, state.kept_links))
    for total in range(3):
        state.totals[0, total] = state.totals[1, total]


@inlined
def roll_back(state: State) -> None:
    _copy_touched(state.plan, (state.kept_numbers, state.kept_links), (state.plan.numbers, state.plan.links))


@helper
def keep_best(state: State) -> None:
    numbers, links, best = state.plan.numbers, state.plan.links, state.best
    hauls, line = len(state.prices.most_tasks), 0
    for crew in range(hauls, state.plan.pool):
        task = links[crew, 0]
        while task != crew:
            best[line, 0], best[line, 1], best[line, 4] = (
                links[task, HAUL],
                crew - hauls,
                numbers[task, VOLUME],
            )
            best[line, 2], best[line, 3] = numbers[task, 0], -numbers[task, 1]
            task, line = links[task, 0], line + 1
    best[line, 0] = NONE


def best_lines(state: State) -> np.ndarray:
    return state.best[: int(np.argmax(state.best[:, 0] == NONE))] + 0.0
