"""Puts the two sides together: into the best paths, and into what each arc can still be used for."""

import math

import numpy as np

from colgen.core.compiling import inlined
from colgen.core.intrinsics import NO, YES, int64, is_set
from colgen.oracles.labelling.kernel.labels import closing_penalty, copy_line, cross, following, resource_cost
from colgen.oracles.labelling.kernel.layout import (
    BLOCK,
    DONE,
    SLICES_DONE,
    STOPPED,
    WORK,
    Joins,
    Links,
    Resources,
    Rules,
    Side,
)
from colgen.oracles.labelling.resource import Step


@inlined
def _replace_worst(joins: Joins, vertex: int, cost: float, parts: tuple[int, int, int, int]) -> None:
    costs, entries, place = joins.cost[vertex], joins.parts[vertex], 0
    while 2 * place + 1 < len(costs):
        child = 2 * place + 1
        child += child + 1 < len(costs) and costs[child + 1] > costs[child]
        if costs[child] <= cost:
            break
        costs[place] = costs[child]
        copy_line(entries[child], entries[place])
        place = child
    costs[place] = cost
    for index in range(4):
        entries[place, index] = parts[index]


def _close_labels(
    rules: Rules, resources: Resources, links: Links, link: int, side: Side, joins: Joins
) -> None:
    """Offers every path that ends with a link into the sink."""
    labels, origin, spare = side.labels, links.origin[link], side.drafts.state[0]
    label = origin * BLOCK
    while label != side.end[origin]:
        if max(labels.time[label] + links.duration[link], links.earliest[link]) <= links.latest[link]:
            penalty = closing_penalty(rules, labels.cuts[label], origin == links.root, links.arc[link])
            for choice in range(resources.choices):
                step = Step(origin, links.target, links.arc[link], choice, False)
                extra = resource_cost(resources, labels.state[label], spare, step, YES)
                cost = labels.cost[label] + links.cost[link] + resources.cost_weight * extra + penalty
                if extra < math.inf and cost < joins.cost[origin, 0]:
                    _replace_worst(joins, origin, cost, (label, links.arc[link], int64(-1), choice))
        label = following(side, label)


def join(rules: Rules, resources: Resources, links: Links, side: Side, other: Side, joins: Joins) -> int:
    """Fills `joins`, which starts full of its ceiling, with the best path and other good ones.

    A path is joined on the one arc over which it leaves the forward side's slices. The best few at each
    vertex are far more varied than the very best would be, and the master converges sooner on them.
    """
    labels, meeting = side.labels, side.counters[SLICES_DONE] * rules.slice_width
    for link in range(len(links.origin)):
        if links.vertex[link] == links.target:
            _close_labels(rules, resources, links, link, side, joins)
            continue
        if links.latest[link] < meeting:
            continue
        origin, best = links.origin[link], math.inf
        label = origin * BLOCK
        while label != side.end[origin]:
            if max(labels.time[label] + links.duration[link], links.earliest[link]) >= meeting:
                if is_set(rules.stop) or side.counters[WORK] > rules.work_limit:
                    return STOPPED
                cost, partner = cross(
                    rules, resources, links, link, side, label, other, min(best, joins.cost[origin, 0]), YES
                )
                if partner >= 0:
                    _replace_worst(joins, origin, cost, (label, links.arc[link], partner, int64(0)))
                    best = cost
            side.counters[WORK] += 3
            label = following(side, label)
    return DONE


def earliest_uses(
    rules: Rules,
    resources: Resources,
    links: Links,
    side: Side,
    other: Side,
    ceiling: float,
    departure: np.ndarray,
) -> int:
    """Lowers each arc's `departure` to the earliest time at which a path below `ceiling` can enter it.

    Such a path's start is dominated by a stored label that is no later and also has such a completion.
    Both sides must have been swept to the end.
    """
    for link in range(len(links.origin)):
        origin, arc = links.origin[link], links.arc[link]
        label = origin * BLOCK
        while label != side.end[origin] and (side.stamp[label] >> 32) * rules.slice_width <= departure[arc]:
            if is_set(rules.stop) or side.counters[WORK] > rules.work_limit:
                return STOPPED
            time = side.labels.time[label]
            if (
                time < departure[arc]
                and cross(rules, resources, links, link, side, label, other, ceiling, NO)[0] < ceiling
            ):
                departure[arc] = time
            side.counters[WORK] += 5
            label = following(side, label)
    return DONE
