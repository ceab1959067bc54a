"""Makes the labels of one direction, slice of time by slice of time.

In each slice every vertex pulls the labels that arrive within it. The drafts are sorted by cost, so that a
later one hardly ever dominates an earlier one, and no stored label is ever removed.
"""

import math

import numpy as np

from colgen.core.compiling import helper, inlined
from colgen.core.intrinsics import NO, int64, is_set, take_ticket
from colgen.oracles.labelling.kernel.filters import store_memory
from colgen.oracles.labelling.kernel.hooks import start_state
from colgen.oracles.labelling.kernel.labels import (
    NONE,
    ONE,
    carry_memory,
    completion_bound,
    copy_line,
    cross,
    filter_word,
    follow_prefix,
    following,
    is_dominated,
    remembers,
    resource_cost,
    visit_penalty,
)
from colgen.oracles.labelling.kernel.layout import (
    BLOCK,
    BLOCKS_USED,
    COST,
    DONE,
    FULL,
    LEAD,
    PAUSED,
    SLICES_DONE,
    STOPPED,
    TIME,
    VISITS,
    WORK,
    Links,
    Resources,
    Rules,
    Side,
)
from colgen.oracles.labelling.resource import Step


@inlined
def _open_block(side: Side, block: int, before: int) -> None:
    side.before[block] = before
    side.floor[block] = side.floor[before] if before >= 0 else math.inf
    for slot in range(BLOCK):
        side.filters[block, COST, slot] = math.nan  # passes no test


@inlined
def _store(resources: Resources, side: Side, vertex: int, draft: int, stamp: int) -> None:
    """Appends a draft to its vertex's chain. There must be a free block."""
    labels, drafts, label = side.labels, side.drafts, side.end[vertex]
    block, slot, lead = label // BLOCK, label % BLOCK, resources.lead
    labels.cost[label], labels.time[label] = drafts.cost[draft], drafts.time[draft]
    labels.parent[label], labels.arc[label] = drafts.parent[draft], drafts.arc[draft]
    labels.choice[label], side.stamp[label] = drafts.choice[draft], stamp
    copy_line(drafts.memory[draft], labels.memory[label])
    copy_line(drafts.cuts[draft], labels.cuts[label])
    copy_line(drafts.state[draft], labels.state[label])
    side.filters[block, COST, slot], side.filters[block, TIME, slot] = drafts.cost[draft], drafts.time[draft]
    side.filters[block, LEAD, slot] = drafts.state[draft, lead] if lead >= 0 else 0.0
    store_memory(
        side.filters, block, slot, filter_word(resources, drafts.memory[draft, 0], drafts.state[draft], NO)
    )
    side.floor[block] = min(side.floor[block], drafts.cost[draft])
    if slot == BLOCK - 1:
        side.after[block] = side.counters[BLOCKS_USED]
        _open_block(side, side.counters[BLOCKS_USED], block)
        side.counters[BLOCKS_USED] += 1
    side.end[vertex] = following(side, label)


def _start(resources: Resources, links: Links, side: Side) -> None:
    for vertex in range(len(side.end)):
        _open_block(side, vertex, int64(-1))
        side.end[vertex], side.last_stamp[vertex] = vertex * BLOCK, -1
    for link in range(len(links.origin)):
        side.cursor[link] = links.origin[link] * BLOCK
    side.counters[BLOCKS_USED] = len(side.end)
    drafts, zero = side.drafts, int64(0)
    drafts.cost[0], drafts.time[0], drafts.parent[0] = 0.0, links.root_time, -1
    for word in range(drafts.memory.shape[1]):
        drafts.memory[0, word] = NONE
    for word in range(drafts.cuts.shape[1]):
        drafts.cuts[0, word] = NONE
    for entry in range(drafts.state.shape[1]):
        drafts.state[0, entry] = 0.0
    if resources.active:
        start_state(drafts.state[0], Step(links.root, links.root, int64(-1), zero, links.backward), resources)
    _store(resources, side, links.root, zero, zero)


@helper
def _rank_by_cost(cost: np.ndarray, count: int, ranks: np.ndarray) -> None:
    """Puts the drafts' numbers in `ranks[0]`, very nearly by rising cost, in linear time."""
    order, bins = ranks[0], ranks[1]
    least, most = math.inf, -math.inf
    for draft in range(count):
        least, most, bins[draft] = min(least, cost[draft]), max(most, cost[draft]), 0
    scale = (count - 1) / (most - least + 1e-100)
    for draft in range(count):
        bins[int64((cost[draft] - least) * scale)] += 1
    total = 0
    for index in range(count):
        bins[index], total = total, total + bins[index]
    for draft in range(count):
        index = int64((cost[draft] - least) * scale)
        order[bins[index]] = draft
        bins[index] += 1
    for rank in range(1, count):
        draft, place = order[rank], rank
        while place > max(0, rank - 12) and cost[order[place - 1]] > cost[draft]:
            order[place] = order[place - 1]
            place -= 1
        order[place] = draft


def _draft(
    rules: Rules,
    resources: Resources,
    links: Links,
    link: int,
    side: Side,
    label: int,
    choice: int,
    draft: int,
) -> bool:
    """Extends a label over a link into a draft, whose time is already set."""
    labels, drafts = side.labels, side.drafts
    origin, vertex = links.origin[link], links.vertex[link]
    step = Step(origin, vertex, links.arc[link], choice, links.backward)
    extra = resource_cost(resources, labels.state[label], drafts.state[draft], step, NO)
    if not extra < math.inf:
        return False
    carry_memory(rules, labels.memory[label], origin, vertex, drafts.memory[draft])
    if rules.element[vertex] >= 0:
        drafts.memory[draft, 0] |= ONE  # an element is its own first neighbour
    copy_line(labels.cuts[label], drafts.cuts[draft])
    penalty = visit_penalty(rules, drafts.cuts[draft], rules.element[origin], rules.element[vertex])
    penalty += follow_prefix(rules, drafts.cuts[draft], origin == links.root, links.arc[link])
    drafts.cost[draft] = labels.cost[label] + links.cost[link] + resources.cost_weight * extra + penalty
    drafts.parent[draft], drafts.arc[draft], drafts.choice[draft] = label, link, choice
    return penalty < math.inf


def _pull(
    rules: Rules,
    resources: Resources,
    links: Links,
    side: Side,
    other: Side,
    vertex: int,
    first: tuple[int, int],
    ceiling: float,
) -> tuple[int, int, int]:
    """Drafts what arrives at a vertex in the current slice and was not taken at its last visit.

    It starts at a link and a label (-1 for the link's cursor). Gives the number of drafts, and the same
    pair to go on from if there was no room for more.
    """
    labels, drafts, width = side.labels, side.drafts, rules.slice_width
    limit = (side.counters[SLICES_DONE] + 1) * width
    last_stamp, last_limit = side.last_stamp[vertex], side.last_limit[vertex]
    # Where dominance is on cost and time alone, whatever costs more than an earlier label is lost anyway.
    hopeless = math.inf if rules.strict else side.floor[side.end[vertex] // BLOCK]
    count, seen = 0, 0
    for link in range(first[0], links.starts[vertex + 1]):
        origin, duration, earliest = links.origin[link], links.duration[link], links.earliest[link]
        if earliest >= limit:
            continue
        resumed = link == first[0] and first[1] >= 0
        label, end = first[1] if resumed else side.cursor[link], side.end[origin]
        settled = label == side.cursor[link]
        while label != end and (side.stamp[label] >> 32) * width + duration < limit + 1e-9 * width:
            if count + resources.choices >= len(drafts.cost):
                return count, link, label
            arrival = max(labels.time[label] + duration, earliest)
            cost = labels.cost[label] + links.cost[link]
            is_new = arrival < limit and (side.stamp[label] >= last_stamp or arrival >= last_limit)
            if (
                is_new
                and arrival <= links.latest[link]
                and labels.time[label] + duration >= min(earliest, rules.strict_until)
                and cost < hopeless
                and (ceiling == math.inf or cost + completion_bound(rules, other, vertex, arrival) < ceiling)
                and not remembers(rules, labels.memory[label], origin, vertex)
            ):
                for choice in range(resources.choices):
                    drafts.time[count] = arrival
                    count += _draft(rules, resources, links, link, side, label, choice, count)
            label = following(side, label)
            settled = settled and (arrival < limit or arrival > links.latest[link])
            if settled:
                side.cursor[link] = label
            seen += 1
    side.counters[WORK] += (
        3 * (links.starts[vertex + 1] - first[0]) + 4 * seen + (30 + 8 * drafts.cuts.shape[1]) * count
    )
    return count, links.starts[vertex + 1], int64(-1)


def _is_useless(
    rules: Rules,
    resources: Resources,
    links: Links,
    side: Side,
    other: Side,
    draft: int,
    too_late: np.uint64,
    ceiling: float,
) -> bool:
    """Whether a draft is dominated, or has no completion below `ceiling`."""
    drafts = side.drafts
    via, parent = int64(drafts.arc[draft]), int64(drafts.parent[draft])
    if rules.guided and drafts.cuts.shape[1] == 0:  # no join charges what the resources added on this link
        ceiling -= drafts.cost[draft] - side.labels.cost[parent] - links.cost[via]
    # The likelier test goes first. The loop keeps each from being compiled twice.
    for turn in range(2):
        if (turn == 0) != rules.guided:
            allowed = drafts.memory[draft, 0] | too_late
            if is_dominated(rules, resources, side, links.vertex[via], draft, allowed):
                return True
        elif (
            ceiling < math.inf
            and len(rules.floors) == 0
            and cross(rules, resources, links, via, side, parent, other, ceiling, NO)[1] < 0
        ):
            return True
    return False


def _visit(
    rules: Rules, resources: Resources, links: Links, side: Side, other: Side, vertex: int, ceiling: float
) -> int:
    """Stores the vertex's new labels of the current slice that nothing dominates."""
    drafts, counters, current = side.drafts, side.counters, side.counters[SLICES_DONE]
    counters[VISITS] += 1
    stamp, too_late = (current << 32) + counters[VISITS], links.out_of_reach[vertex, current]
    link, label, kept = links.starts[vertex], int64(-1), 0
    while link < links.starts[vertex + 1]:
        count, link, label = _pull(rules, resources, links, side, other, vertex, (link, label), ceiling)
        _rank_by_cost(drafts.cost, count, side.ranks)
        for rank in range(count):
            if kept == rules.bucket_limit:
                break
            if is_set(rules.stop) or counters[WORK] > rules.work_limit:
                return STOPPED
            draft = int64(side.ranks[0, rank])
            if _is_useless(rules, resources, links, side, other, draft, too_late, ceiling):
                continue
            if counters[BLOCKS_USED] == len(side.floor):
                return FULL
            drafts.memory[draft, 0] &= ~too_late
            drafts.arc[draft] = links.arc[drafts.arc[draft]]
            _store(resources, side, vertex, draft, stamp)
            kept += 1
    side.last_stamp[vertex], side.last_limit[vertex] = stamp, (current + 1) * rules.slice_width
    return PAUSED if kept else DONE


def sweep(
    rules: Rules,
    resources: Resources,
    links: Links,
    side: Side,
    other: Side,
    tickets: np.ndarray,
    pause_at: float,
    ceiling: float,
) -> int:
    """Labels further slices, for as long as `tickets[0]` is below `tickets[1]`.

    Two directions that share the tickets meet wherever their efforts balance. It pauses after a slice that
    takes its work past `pause_at`. With a finite `ceiling`, it keeps only labels that `other` can complete
    for less.
    """
    counters, width = side.counters, rules.slice_width
    if counters[BLOCKS_USED] == 0:
        _start(resources, links, side)
    while counters[WORK] <= pause_at:
        if take_ticket(tickets) >= tickets[1]:
            return DONE
        current, repeats, changed = counters[SLICES_DONE], 0, True
        while changed:
            changed = False
            for vertex in links.order:
                # Only a link shorter than the slice can bring more after the first round.
                is_open = (
                    links.opens[vertex] < (current + 1) * width and links.closes[vertex] >= current * width
                )
                if is_open and (repeats == 0 or links.shortest[vertex] <= width * (1 + 1e-9)):
                    outcome = _visit(rules, resources, links, side, other, vertex, ceiling)
                    if outcome in (FULL, STOPPED):
                        return outcome
                    changed |= outcome == PAUSED
            repeats += 1
        for vertex in range(len(side.end)):
            side.best_block[vertex, current] = side.end[vertex] // BLOCK
            side.best[vertex, current] = side.floor[side.end[vertex] // BLOCK]
        counters[SLICES_DONE] += 1
    return PAUSED
