"""The debug mode: recomputes all that the search keeps up move by move."""

import math
from collections.abc import Iterator

import numpy as np

from colgen.problems.earthworks.checker import check
from colgen.problems.earthworks.heuristics.plan import (
    COST,
    COUNT,
    CREW,
    HAUL,
    NONE,
    POSITION,
    SIBLING,
    VOLUME,
)
from colgen.problems.earthworks.heuristics.site import NEVER
from colgen.problems.earthworks.heuristics.state import OPEN_HAULS, State
from colgen.problems.earthworks.instance import Instance
from colgen.problems.earthworks.solution import schedule_of


def first_fault(instance: Instance, state: State, costs: np.ndarray) -> str | None:
    return next(_faults(instance, state, costs), None)


def _chain(links: np.ndarray, head: int, column: int) -> list[int]:
    nodes, following = [head], links[:, column].tolist()
    while following[nodes[-1]] not in (head, NONE) and len(nodes) <= len(links):
        nodes.append(following[nodes[-1]])
    return nodes[1:]


def _faults(instance: Instance, state: State, costs: np.ndarray) -> Iterator[str]:
    numbers, links, touched, _, pool = state.plan
    if touched[0] or not (
        np.array_equal(numbers, state.kept_numbers) and np.array_equal(links, state.kept_links)
    ):
        yield "the tentative plan differs from the current one"
    if state.batch.waiting.any():
        yield "a count of waiting tasks is left over"
    hauls, tasks = len(instance.hauls), []
    for crew in range(hauls, pool):
        ring = _chain(links, crew, 0)
        if (
            ring[::-1] != _chain(links, crew, 1)
            or len(ring) != links[crew, COUNT]
            or (links[ring, CREW] != crew).any()
        ):
            yield f"the ring of crew {instance.crews[crew - hauls].id} is broken"
        tasks += ring
    if sorted(tasks + _chain(links, pool, SIBLING)) != list(range(pool + 1, len(links))):
        yield "a task is lost, or both free and in use"
    for index, haul in enumerate(instance.hauls):
        own = _chain(links, index, SIBLING)
        if (
            sorted(own) != np.sort(np.array(tasks, int)[links[tasks, HAUL] == index]).tolist()
            or len(own) != links[index, COUNT]
        ):
            yield f"the list of haul {haul.id} is broken"
        if (numbers[own, :2].min(axis=0, initial=NEVER) != numbers[index, :2]).any() or (
            numbers[own, POSITION] != haul.source
        ).any():
            yield f"the dates or the position of haul {haul.id} are stale"
        if abs(numbers[own, VOLUME].sum() + numbers[index, VOLUME] - haul.volume) > 1e-6 * haul.volume:
            yield f"the unassigned volume of haul {haul.id} is wrong"
    lines = (
        links[tasks, HAUL],
        links[tasks, CREW] - hauls,
        numbers[tasks, 0],
        -numbers[tasks, 1],
        numbers[tasks, VOLUME],
    )
    verdict = check(instance, schedule_of(instance, np.column_stack(lines)), partial=True)
    yield from (f"the check fails: {violation}" for violation in verdict.violations)
    left = numbers[:hauls, VOLUME]
    for name, kept, true in (
        ("unassigned volume", costs[0], left.sum()),
        ("number of open hauls", state.totals[0, OPEN_HAULS], np.count_nonzero(left)),
        ("cost", costs[1], verdict.cost or 0.0),
        ("cost of all nodes", numbers[:, COST].sum(), verdict.cost or 0.0),
    ):
        if not math.isclose(kept, true, rel_tol=1e-8, abs_tol=1e-4):
            yield f"the {name} is {true}, not {kept}"
