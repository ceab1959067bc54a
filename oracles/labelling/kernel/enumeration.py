"""Lists every elementary path of reduced cost below a ceiling.

Reduced costs may not decide dominance here, as the list must serve for all later duals. A partial path
replaces another only if it has the same elements, last vertex and fingerprint, and is no worse in true
cost, time and resources: every solution then keeps an equally good twin.
"""

import math

import numpy as np

from colgen.core.compiling import inlined
from colgen.core.intrinsics import NO, int64, is_set
from colgen.oracles.labelling.kernel.labels import (
    NONE,
    completion,
    completion_bound,
    copy_line,
    has_bit,
    outdoes,
    resource_cost,
    set_bit,
    splits_a_pair,
    visit_penalty,
)
from colgen.oracles.labelling.kernel.layout import (
    DONE,
    FULL,
    STOPPED,
    Enumeration,
    Labels,
    Links,
    Resources,
    Rules,
    Side,
)
from colgen.oracles.labelling.kernel.walking import first_state
from colgen.oracles.labelling.resource import Step

LABELS, PATHS, STEPS = range(3)  # the counters
_MIXER = np.uint64(0x9E3779B97F4A7C15)


@inlined
def _as_memory(rules: Rules, visited: np.ndarray, vertex: int, memory: np.ndarray) -> None:
    """The neighbours of a vertex that were visited: more than ng-memory knows, so it prunes more."""
    for word in range(len(memory)):
        memory[word] = NONE
    for bit in range(rules.neighbours.shape[1]):
        element = int64(rules.neighbours[rules.holder[vertex], bit])
        if element < 0:
            break
        if has_bit(visited, element):
            set_bit(memory, bit)


def _replaces(resources: Resources, found: Enumeration, first: int, second: int, complete: bool) -> bool:
    labels, room = found.labels, found.true_cost[second] - found.true_cost[first]
    if room < 0:
        return False
    return complete or (
        labels.time[first] <= labels.time[second]
        and (not resources.active or outdoes(resources, labels.state[first], labels.state[second], room))
    )


def _keep(resources: Resources, found: Enumeration, new: int, complete: bool) -> bool:
    """Enters a label in the table unless another replaces it, and retires those that it replaces."""
    if not found.may_replace:
        return True
    memory, code = found.labels.memory, np.uint64(found.vertex[new])
    for word in range(memory.shape[1]):
        code = (code ^ (code >> np.uint64(29)) ^ memory[new, word]) * _MIXER + np.uint64(found.vertex[new])
    chain = int64(((code ^ (code >> np.uint64(32))) * _MIXER) >> np.uint64(32)) & (len(found.table) - 1)
    old = int64(found.table[chain])
    while old > 0:
        same = found.vertex[old] == found.vertex[new] and found.fingerprint[old] == found.fingerprint[new]
        for word in range(memory.shape[1]):
            same = same and memory[old, word] == memory[new, word]
        if same and _replaces(resources, found, old, new, complete):
            return False
        if same and _replaces(resources, found, new, old, complete):
            found.vertex[old] = -1
            found.counters[PATHS] -= complete
        old = int64(found.same_hash[old])
    found.same_hash[new], found.table[chain] = found.table[chain], new
    return True


def _extend(
    rules: Rules,
    resources: Resources,
    links: Links,
    link: int,
    found: Enumeration,
    label: int,
    choice: int,
    ceiling: float,
) -> None:
    labels, new = found.labels, found.counters[LABELS]
    origin, vertex, arc = links.origin[link], links.vertex[link], links.arc[link]
    complete, element = vertex == links.target, rules.element[vertex]
    step = Step(origin, vertex, arc, choice, False)
    extra = resource_cost(resources, labels.state[label], labels.state[new], step, complete)
    if not extra < math.inf:
        return
    copy_line(labels.cuts[label], labels.cuts[new])
    penalty = visit_penalty(rules, labels.cuts[new], rules.element[origin], element)
    labels.cost[new] = labels.cost[label] + links.cost[link] + resources.cost_weight * extra + penalty
    if penalty == math.inf:
        return
    if complete and (labels.cost[new] >= ceiling or splits_a_pair(rules, labels.cuts[new])):
        return
    copy_line(labels.memory[label], labels.memory[new])
    if element >= 0:
        set_bit(labels.memory[new], element)
    labels.time[new] = max(labels.time[label] + links.duration[link], links.earliest[link])
    labels.parent[new], labels.arc[new], labels.choice[new], found.vertex[new] = label, arc, choice, vertex
    found.true_cost[new] = found.true_cost[label] + found.arc_cost[arc] + resources.cost_weight * extra
    found.fingerprint[new] = found.fingerprint[label] + found.arc_fingerprint[arc]
    found.counters[STEPS] += 100
    if _keep(resources, found, new, complete):
        found.counters[LABELS] += 1
        found.counters[PATHS] += complete


def enumerate_paths(
    rules: Rules,
    resources: Resources,
    relaxed: Resources,
    links: Links,
    found: Enumeration,
    other: Side,
    spare: Labels,
    ceiling: float,
) -> int:
    """Extends paths breadth first, from the root, which is label 0. `links` are grouped by origin.

    `other` is the backward side, swept to the end with the resources `relaxed`. Floors replace it.
    """
    labels, counters, label = found.labels, found.counters, int64(0)
    first_state(resources, links.root, labels.state[0])
    while label < counters[LABELS]:
        origin = int64(found.vertex[label])
        if is_set(rules.stop) or counters[STEPS] > rules.work_limit:
            return STOPPED
        is_open = origin >= 0 and (origin != links.target or label == 0)
        for link in range(links.starts[origin], links.starts[origin + 1] if is_open else -1):
            vertex, element = links.vertex[link], rules.element[links.vertex[link]]
            arrival = max(labels.time[label] + links.duration[link], links.earliest[link])
            counters[STEPS] += 5
            if arrival > links.latest[link] or (element >= 0 and has_bit(labels.memory[label], element)):
                continue
            room = ceiling - labels.cost[label] - links.cost[link]
            if vertex != links.target and completion_bound(rules, other, vertex, arrival) >= room:
                continue
            if vertex != links.target and len(rules.floors) == 0:
                _as_memory(rules, labels.memory[label], vertex, spare.memory[len(spare.cost) - 1])
                step = Step(origin, vertex, links.arc[link], int64(0), False)
                _, partner, work = completion(
                    rules, relaxed, labels, label, step, arrival, other, spare, room, NO
                )
                counters[STEPS] += work + 30
                if partner < 0:
                    continue
            if counters[LABELS] + resources.choices > len(labels.cost) or counters[PATHS] > found.max_paths:
                return FULL
            for choice in range(resources.choices):
                _extend(rules, resources, links, link, found, label, choice, ceiling)
        label += 1
    return DONE
