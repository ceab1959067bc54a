"""What is left to serve, under the closure rule, and a memory of such states.

Some optimal route serves all that it can at each place that it passes, since serving early never blocks
anything. A state therefore has two successors at most: the nearest servable place on either side.
"""

from typing import NamedTuple

import numpy as np

from colgen.core.compiling import helper, inlined
from colgen.core.intrinsics import int64, lowest_bit
from colgen.problems.line_tsp.line import Line
from colgen.problems.line_tsp.segments import last_points, least_length

_ONE = np.uint64(1)


class State(NamedTuple):
    served: np.ndarray  # bits, and then a word with their hash
    ready: np.ndarray  # bits of the unserved points whose predecessors are served
    waiting: np.ndarray  # unserved predecessors
    ends: np.ndarray  # by place, the unserved points without a successor
    route: np.ndarray
    codes: np.ndarray  # a random word for each point


class Memory(NamedTuple):
    """A hash table from a state and a place to a lower bound on the rest of the route."""

    slots: np.ndarray  # entries, from 1; slot 0 counts them
    keys: np.ndarray
    places: np.ndarray
    bounds: np.ndarray


def first_state(line: Line) -> State:
    count = len(line.place_of)
    words, waiting = -(-count // 64), np.bincount(line.successors, minlength=count)
    ready = np.zeros(words, np.uint64)
    free = np.flatnonzero(waiting == 0)
    np.bitwise_or.at(ready, free >> 6, _ONE << (free & 63).astype(np.uint64))
    codes = np.random.default_rng(0).integers(2**63, size=count).astype(np.uint64)
    return State(
        np.zeros(words + 1, np.uint64), ready, waiting, last_points(line), np.zeros(count, np.int64), codes
    )


def new_memory(state: State, size: float) -> Memory:
    """Of about `size` bytes at most. Pages are only taken as they are written."""
    count = len(state.route)
    entries = 1 + int(min(max(size, 0) // (8 * len(state.served) + 28), count * 2 ** min(count, 30)))
    slots = np.zeros(1 + 2 ** (2 * entries).bit_length(), np.int32)
    return Memory(
        slots,
        np.zeros((entries, len(state.served)), np.uint64),
        np.zeros(entries, np.int32),
        np.zeros(entries),
    )


@inlined
def _flip(bits: np.ndarray, point: int) -> None:
    bits[point >> 6] ^= _ONE << np.uint64(point & 63)


@inlined
def _has(bits: np.ndarray, point: int) -> bool:
    return bool((bits[point >> 6] >> np.uint64(point & 63)) & _ONE)


@helper
def _toggle(line: Line, state: State, point: int, change: int) -> None:
    """Serves a point with a `change` of -1, and takes that back with 1."""
    _flip(state.served, point)
    _flip(state.ready, point)
    state.served[-1] ^= state.codes[point]
    if line.first_arc[point] == line.first_arc[point + 1]:
        state.ends[line.place_of[point]] += change
    for arc in range(line.first_arc[point], line.first_arc[point + 1]):
        successor = line.successors[arc]
        if state.waiting[successor] == (change < 0):
            _flip(state.ready, successor)
        state.waiting[successor] += change


@helper
def serve(line: Line, state: State, place: int, count: int) -> int:
    """Takes the closure at a place, after `count` points. Gives the new count."""
    for point in range(line.first_point[place], line.first_point[place + 1]):
        if _has(state.ready, point):
            _toggle(line, state, point, int64(-1))
            state.route[count] = point
            count += 1
    return count


@helper
def take_back(line: Line, state: State, count: int, earlier_count: int) -> None:
    for rank in range(count - 1, earlier_count - 1, -1):
        _toggle(line, state, state.route[rank], int64(1))


@helper
def nearest_place(line: Line, state: State, place: int, rightwards: bool) -> int:
    """With a servable point; -1 if there is none."""
    step = 1 if rightwards else -1
    point = line.first_point[place + 1] if rightwards else line.first_point[place] - 1
    while 0 <= point < len(state.route):
        if _has(state.ready, point):
            return int(line.place_of[point])
        if not state.ready[point >> 6]:
            point = point | 63 if rightwards else point & ~63
        point += step
    return -1


@helper
def span_bound(line: Line, state: State, place: int) -> float:
    """The rest of the route reaches both extreme points."""
    first, last = 0, len(state.route) - 1
    while _has(state.served, first):
        first += 1 if ~state.served[first >> 6] else 64
    while _has(state.served, last):
        last -= 1 if ~state.served[last >> 6] else 64
    left, right = line.positions[line.place_of[first]], line.positions[line.place_of[last]]
    return float(right - left + min(abs(line.positions[place] - left), abs(right - line.positions[place])))


@helper
def chain_bound(line: Line, state: State, place: int, table: np.ndarray, crossings: np.ndarray) -> float:
    """The segment bound of what is left. Every longest chain begins at a servable point."""
    for segment in range(len(crossings)):
        crossings[segment] = 0
    for word in range(len(state.ready)):
        bits = state.ready[word]
        while bits:
            point = 64 * word + lowest_bit(bits)
            bits &= bits - _ONE
            low, high = min(place, line.place_of[point]), max(place, line.place_of[point])
            chains = table[point]
            for segment in range(len(crossings)):
                crossings[segment] = max(
                    crossings[segment], np.int32(chains[segment] + ((low <= segment) & (segment < high)))
                )
    return least_length(line.positions, crossings, place, state.ends)


@helper
def _slot(memory: Memory, served: np.ndarray, place: int) -> int:
    """That of the state, or the free one where it would go."""
    mask = len(memory.slots) - 2
    slot = (np.int64(served[-1] >> _ONE) + place * 0x9E3779B1) & mask
    while memory.slots[slot + 1]:
        entry = memory.slots[slot + 1]
        same, word = memory.places[entry] == place, len(served) - 1
        while same and word >= 0:
            same, word = memory.keys[entry, word] == served[word], word - 1
        if same:
            break
        slot = (slot + 1) & mask
    return int(slot + 1)


@helper
def recall(memory: Memory, served: np.ndarray, place: int) -> float:
    """0 for a state that is not known."""
    return float(memory.bounds[memory.slots[_slot(memory, served, place)]])


@helper
def remember(memory: Memory, served: np.ndarray, place: int, bound: float) -> None:
    """A full memory takes no new state."""
    slot = _slot(memory, served, place)
    if not memory.slots[slot] and memory.slots[0] + 1 < len(memory.bounds):
        memory.slots[0] += 1
        entry = memory.slots[slot] = memory.slots[0]
        memory.places[entry] = place
        for word in range(len(served)):
            memory.keys[entry, word] = served[word]
    if memory.slots[slot]:
        memory.bounds[memory.slots[slot]] = max(memory.bounds[memory.slots[slot]], bound)
