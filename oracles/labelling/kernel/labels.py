"""One label: how it is extended, when it dominates another, and how it is completed by the other side."""

import math

import numpy as np

from colgen.core.compiling import inlined
from colgen.core.intrinsics import NO, YES, count_bits, int64, lowest_bit
from colgen.core.rank1 import forget, overflows
from colgen.oracles.labelling.kernel.filters import passing
from colgen.oracles.labelling.kernel.hooks import (
    close_state,
    extend_state,
    join_states,
    state_dominates,
    state_handicap,
)
from colgen.oracles.labelling.kernel.layout import (
    BLOCK,
    PREFIX_BITS,
    PREFIX_ROOT,
    SLICES_DONE,
    WORK,
    Labels,
    Links,
    Resources,
    Rules,
    Side,
)
from colgen.oracles.labelling.resource import SIGNATURE_BITS, Step

ONE, NONE = np.uint64(1), np.uint64(0)
_UNSIGNED_BITS = np.uint64(32 - SIGNATURE_BITS)


@inlined
def has_bit(words: np.ndarray, bit: int) -> bool:
    return (words[bit >> 6] >> np.uint64(bit & 63)) & ONE != NONE


@inlined
def set_bit(words: np.ndarray, bit: int) -> None:
    words[bit >> 6] |= ONE << np.uint64(bit & 63)


@inlined
def copy_line(source: np.ndarray, target: np.ndarray) -> None:
    for index in range(len(target)):
        target[index] = source[index]


@inlined
def filter_word(resources: Resources, memory: np.uint64, state: np.ndarray, inverted: bool) -> np.uint64:
    """The bits that a block's filter holds of a label. A signature takes the place of the higher memory."""
    if resources.signature < 0:
        return memory
    signature = np.uint64(int64(state[resources.signature]))
    lower = memory & ((ONE << _UNSIGNED_BITS) - ONE)
    return lower | (~signature if inverted else signature) << _UNSIGNED_BITS


@inlined
def following(side: Side, label: int) -> int:
    """The next label of the same vertex."""
    return label + 1 if (label + 1) & (BLOCK - 1) else int64(side.after[label // BLOCK]) * BLOCK


@inlined
def remembers(rules: Rules, memory: np.ndarray, origin: int, vertex: int) -> bool:
    """Whether a memory at `origin` forbids the step to `vertex`."""
    element = rules.element[vertex]
    if element < 0:
        return False
    bit = int64(rules.bit_of[rules.holder[origin], element])
    return bit >= 0 and has_bit(memory, bit)


@inlined
def carry_memory(rules: Rules, memory: np.ndarray, origin: int, vertex: int, carried: np.ndarray) -> None:
    """Keeps of a memory what `vertex` remembers, in that vertex's numbering of bits."""
    old, new = rules.holder[origin], rules.holder[vertex]
    first = NONE
    for word in range(1, len(carried)):
        carried[word] = NONE
    for word in range(len(memory)):
        bits = memory[word]
        while bits:
            bit = int64(rules.bit_of[new, rules.neighbours[old, 64 * word + lowest_bit(bits)]])
            first |= np.uint64(np.uint64(bit) < np.uint64(64)) << np.uint64(bit & 63)
            if bit >= 64:
                set_bit(carried, bit)
            bits &= bits - ONE
    carried[0] = first


@inlined
def visit_penalty(rules: Rules, cuts: np.ndarray, previous: int, element: int) -> float:
    """Moves the states of the cuts on to an element, and gives what that costs."""
    table, penalty = rules.cuts, 0.0
    if len(cuts) and element >= 0:
        forget(table, cuts, previous if previous >= 0 else element, element)
        for member in range(table.member_starts[element], table.member_starts[element + 1]):
            if overflows(table, cuts, member):
                penalty += rules.penalty[table.member_cut[member]]
    return penalty


@inlined
def _next_prefix(rules: Rules, cuts: np.ndarray, is_first: bool, arc: int) -> int:
    tree = rules.prefixes
    node = PREFIX_ROOT if is_first else int64(cuts[0] & PREFIX_BITS)
    for link in range(tree.starts[node], tree.starts[node + 1]):
        if tree.arc[link] == arc:
            return tree.child[link]
    return int64(0)


@inlined
def follow_prefix(rules: Rules, cuts: np.ndarray, is_first: bool, arc: int) -> float:
    """Moves a label on in the tree of priced prefixes, and gives what that costs."""
    if len(rules.prefixes.arc) == 0:
        return 0.0
    node = _next_prefix(rules, cuts, is_first, arc)
    cuts[0] = (cuts[0] & ~PREFIX_BITS) | np.uint64(node)
    return rules.prefixes.cost[node]


@inlined
def splits_a_pair(rules: Rules, cuts: np.ndarray) -> bool:
    """Whether a path has visited just one of two elements that must go together."""
    lone = NONE
    for word in range(len(cuts)):
        lone |= cuts[word] & rules.paired[word]
    return lone != NONE


@inlined
def closing_penalty(rules: Rules, cuts: np.ndarray, is_first: bool, arc: int) -> float:
    """What decisions charge for the last arc of a path; infinite if they forbid the path."""
    if splits_a_pair(rules, cuts):
        return math.inf
    if len(rules.prefixes.arc) == 0:
        return 0.0
    return rules.prefixes.cost[_next_prefix(rules, cuts, is_first, arc)]


@inlined
def _risk(rules: Rules, first: np.ndarray, second: np.ndarray, most: float) -> float:
    """What the cuts can yet charge `first` beyond `second`; it stops counting above `most`."""
    risk = 0.0
    for word in range(len(first)):
        if (first[word] ^ second[word]) & rules.distinct[word]:
            return math.inf
        ahead = first[word] & ~second[word]
        while ahead:
            cut = rules.cuts.cut_of_bit[64 * word + lowest_bit(ahead)]
            risk += rules.penalty[cut]
            if risk > most:
                return risk
            ahead &= ~rules.cuts.field[cut]
    return risk


@inlined
def _join_penalty(rules: Rules, first: np.ndarray, second: np.ndarray, most: float) -> float:
    table, penalty = rules.cuts, 0.0
    for word in range(len(first)):
        if (first[word] ^ second[word]) & rules.paired[word]:
            return math.inf
        shared = first[word] & second[word]
        while shared:
            cut = table.cut_of_bit[64 * word + lowest_bit(shared)]
            field = table.field[cut]
            if count_bits(first[word] & field) + count_bits(second[word] & field) >= table.denominator[cut]:
                penalty += rules.penalty[cut]
                if penalty > most:
                    return penalty
            shared &= ~field
    return penalty


def resource_cost(resources: Resources, old: np.ndarray, new: np.ndarray, step: Step, closing: bool) -> float:
    """Extends the resources from `old` into `new`. Gives their unweighted cost; infinite if they refuse."""
    if not resources.active:
        return 0.0
    copy_line(old, new)
    cost = extend_state(new, step, resources)
    return cost + close_state(new, step, resources) if closing and cost < math.inf else cost


def outdoes(resources: Resources, first: np.ndarray, second: np.ndarray, room: float) -> bool:
    """Whether a state dominates another, given that its label is cheaper by `room`, which is not negative."""
    return state_dominates(first, second, resources) and not (
        resources.cost_weight * state_handicap(first, second, resources) > room
    )


def is_dominated(
    rules: Rules, resources: Resources, side: Side, vertex: int, draft: int, allowed: np.uint64
) -> bool:
    """Whether a stored label can do all that the draft can, at no more cost.

    That label is no later, remembers nothing that the draft could still visit (`allowed` is the first word
    of what it may remember), dominates on resources, and stays cheaper if it pays for every cut in which
    its state is ahead, and its handicap. It owes the same partners of pairs, and is at the same prefix.
    """
    labels, drafts = side.labels, side.drafts
    cost, time = drafts.cost[draft] + rules.cost_slack, drafts.time[draft]
    compares_states = resources.active and rules.strict
    lead = drafts.state[draft, resources.lead] if compares_states and resources.lead >= 0 else math.inf
    banned = ~allowed if rules.strict else NONE
    filtered = ~filter_word(resources, allowed, drafts.state[draft], NO) if rules.strict else NONE
    block, work = side.end[vertex] // BLOCK, 0
    # Bounds leave a guided search few labels that one of an earlier slice dominates, and looking is dear.
    oldest = side.counters[SLICES_DONE] << 32 if rules.guided and resources.active else 0
    soonest = min(time, rules.strict_until)
    if soonest > 0:
        oldest = min(side.counters[SLICES_DONE], int64(soonest / rules.slice_width) - 1) << 32
    while block >= 0 and side.floor[block] <= cost:
        hits = passing(side.filters, block, cost, time, lead, filtered, rules.vectorised)
        work += 2
        while hits:
            label = block * BLOCK + lowest_bit(hits)
            hits &= hits - ONE
            if not rules.strict:
                return True
            work += 10
            room = cost - labels.cost[label]
            room -= _risk(rules, labels.cuts[label], drafts.cuts[draft], room)
            if room < 0 or not soonest <= labels.time[label] <= time:
                continue
            extra = labels.memory[label, 0] & banned
            for word in range(1, labels.memory.shape[1]):
                extra |= labels.memory[label, word] & ~drafts.memory[draft, word]
            if not extra and (
                not compares_states or outdoes(resources, labels.state[label], drafts.state[draft], room)
            ):
                side.counters[WORK] += work
                return True
        block = int64(side.before[block])
        if oldest and block >= 0 and side.stamp[block * BLOCK + BLOCK - 1] < oldest:
            break
    side.counters[WORK] += work
    return False


@inlined
def completion_slice(rules: Rules, other: Side, arrival: float) -> int:
    """The last slice of the other side whose labels can follow an arrival."""
    return min(int64((rules.horizon - arrival) / rules.slice_width), other.counters[SLICES_DONE] - 1)


@inlined
def completion_bound(rules: Rules, other: Side, vertex: int, arrival: float) -> float:
    """No way from a vertex to the end, found by the other side, costs less."""
    if len(rules.floors):
        return rules.floors[vertex, int64(arrival / rules.tick)]
    last = completion_slice(rules, other, arrival)
    return other.best[rules.mirror[vertex], last] if last >= 0 else math.inf


def completion(
    rules: Rules,
    resources: Resources,
    own: Labels,
    label: int,
    step: Step,
    arrival: float,
    other: Side,
    spare: Labels,
    ceiling: float,
    cheapest: bool,
) -> tuple[float, int, int]:
    """A label of the other side at `step.vertex` that completes ours for less than `ceiling`.

    The last line of `spare` holds our memory as carried over the step. Gives the cost of that label and of
    joining it, the label or -1, and the work. It takes the first unless asked for the `cheapest`.
    """
    line, theirs = len(spare.cost) - 1, other.labels
    memory, cuts = spare.memory[line], spare.cuts[line]
    copy_line(own.cuts[label], cuts)
    if rules.element[step.vertex] >= 0:
        forget(rules.cuts, cuts, rules.element[step.origin], rules.element[step.vertex])
    banned = filter_word(resources, memory[0], own.state[label], YES)
    time = rules.horizon - arrival
    block = int64(other.best_block[rules.mirror[step.vertex], completion_slice(rules, other, arrival)])
    found, work = int64(-1), 20
    while block >= 0 and other.floor[block] < ceiling:
        hits = passing(other.filters, block, ceiling, time, math.inf, banned, rules.vectorised)
        work += 2
        while hits:
            partner = block * BLOCK + lowest_bit(hits)
            hits &= hits - ONE
            work += 10
            cost = theirs.cost[partner]
            cost += _join_penalty(rules, cuts, theirs.cuts[partner], ceiling - cost)
            if cost >= ceiling or theirs.time[partner] > time:
                continue
            shared = NONE
            for word in range(len(memory)):
                shared |= memory[word] & theirs.memory[partner, word]
            if shared:
                continue
            cost += _join_cost(resources, own.state[label], theirs.state[partner], step)
            if cost < ceiling:
                ceiling, found = cost, partner
                if not cheapest:
                    return ceiling, found, work
        block = int64(other.before[block])
    return ceiling, found, work


def _join_cost(resources: Resources, own: np.ndarray, theirs: np.ndarray, step: Step) -> float:
    if not resources.active:
        return 0.0
    forward, backward = (theirs, own) if step.backward else (own, theirs)
    tail, head = (step.vertex, step.origin) if step.backward else (step.origin, step.vertex)
    cost = join_states(forward, backward, Step(tail, head, step.arc, step.choice, False), resources)
    return resources.cost_weight * cost if cost < math.inf else math.inf


def cross(
    rules: Rules,
    resources: Resources,
    links: Links,
    link: int,
    side: Side,
    label: int,
    other: Side,
    ceiling: float,
    cheapest: bool,
) -> tuple[float, int]:
    """Finishes a stored label over a link, for less than `ceiling`.

    Gives the whole path's cost, infinite if there is none, and the other side's label or -1.
    """
    labels, spare = side.labels, side.drafts
    origin, vertex, line = links.origin[link], links.vertex[link], len(spare.cost) - 1
    arrival = max(labels.time[label] + links.duration[link], links.earliest[link])
    cost = labels.cost[label] + links.cost[link]
    if arrival > links.latest[link]:
        return math.inf, int64(-1)
    step = Step(origin, vertex, links.arc[link], int64(0), links.backward)
    if vertex == links.target:
        if splits_a_pair(rules, labels.cuts[label]):
            return math.inf, int64(-1)
        if links.backward:  # the forward root lies first in its vertex's block
            cost += _join_cost(resources, labels.state[label], other.labels.state[vertex * BLOCK], step)
        else:
            extra = resource_cost(resources, labels.state[label], spare.state[line], step, YES)
            cost = cost + resources.cost_weight * extra if extra < math.inf else math.inf
        return (cost if cost < ceiling else math.inf), int64(-1)
    if cost + completion_bound(rules, other, vertex, arrival) >= ceiling or remembers(
        rules, labels.memory[label], origin, vertex
    ):
        return math.inf, int64(-1)
    carry_memory(rules, labels.memory[label], origin, vertex, spare.memory[line])
    rest, partner, work = completion(
        rules, resources, labels, label, step, arrival, other, spare, ceiling - cost, cheapest
    )
    side.counters[WORK] += work
    return (cost + rest if partner >= 0 else math.inf), partner
