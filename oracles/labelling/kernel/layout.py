"""The arrays that the kernel works on."""

from typing import Any, NamedTuple

import numpy as np

from colgen.core.rank1 import CutTable

BLOCK = 32  # labels of one vertex that lie side by side, and are filtered at once
COST, TIME, MEMORY, LEAD = range(4)  # the lines of a block's filter
BLOCKS_USED, SLICES_DONE, VISITS, WORK = range(4)  # a side's counters
DONE, PAUSED, FULL, STOPPED = range(4)  # how a kernel ends
PREFIX_ROOT = 1  # node 0 of the prefixes stands for all paths that have left them
PREFIX_BITS = np.uint64(2**32 - 1)  # where the first word of a label's cuts holds its node


class Resources(NamedTuple):
    active: bool  # if not, the search is a relaxation that ignores them
    starts: np.ndarray  # where each one's state begins in a label's
    data: tuple[Any, ...]
    choices: int
    lead: int  # the entry of the state that dominance needs no larger, or -1
    signature: int  # the entry that is a set of bits, or -1
    cost_weight: float


class Prefixes(NamedTuple):
    """The tree of the beginnings of paths that branching has put a price on."""

    starts: np.ndarray  # by node, its run in the next two
    arc: np.ndarray
    child: np.ndarray
    cost: np.ndarray  # by node, of reaching it


class Rules(NamedTuple):
    """What holds for one search, in both directions. "Time" is the graph's main resource, whatever it is."""

    element: np.ndarray  # by vertex
    mirror: np.ndarray  # by vertex, where the other side's labels for it lie
    holder: np.ndarray  # by vertex, its line in the next two
    neighbours: np.ndarray  # the element that each bit of a label's memory stands for
    bit_of: np.ndarray  # the reverse, by (line, element); -1 if it is not remembered there
    cuts: CutTable
    penalty: np.ndarray  # by cut, minus its dual
    paired: np.ndarray  # by word of the cuts, the bits that a complete path must have cleared
    distinct: np.ndarray  # likewise, the bits in which two labels must agree for one to dominate
    prefixes: Prefixes
    floors: np.ndarray  # by (vertex, tick), the least cost from an arrival on; without lines if unknown
    tick: float
    strict_until: float  # before this time, a label neither waits nor stands for a later one
    horizon: float  # with slack
    slice_width: float
    cost_slack: float
    strict: bool  # if not, dominance looks at cost and time alone
    vectorised: bool  # if not, a block is filtered label by label
    guided: bool  # the backward side knows no resources, and only bounds the forward one
    bucket_limit: int  # most labels kept for each vertex and slice
    work_limit: float
    stop: np.ndarray


class Links(NamedTuple):
    """The usable arcs as one direction sees them. Backward, time runs from the horizon down."""

    backward: bool
    root: int
    target: int
    root_time: float
    starts: np.ndarray  # by vertex, its run of links
    origin: np.ndarray
    vertex: np.ndarray
    arc: np.ndarray
    cost: np.ndarray  # reduced
    duration: np.ndarray
    earliest: np.ndarray  # arrival; a label that comes sooner waits
    latest: np.ndarray  # arrival, with slack
    order: np.ndarray  # the vertices to visit in each slice
    shortest: np.ndarray  # by vertex, the least duration into it
    opens: np.ndarray  # by vertex, the bounds on any arrival
    closes: np.ndarray
    out_of_reach: (
        np.ndarray
    )  # by (vertex, slice), the first word of memory: elements that are too late to visit


class Labels(NamedTuple):
    cost: np.ndarray
    time: np.ndarray
    memory: np.ndarray  # by (label, word): the ng-memory
    cuts: np.ndarray  # by (label, word): the states of the rank-1 cuts
    state: np.ndarray  # by (label, entry): the resources
    parent: np.ndarray
    arc: np.ndarray
    choice: np.ndarray


class Side(NamedTuple):
    """The labels of one direction. Each vertex has a chain of blocks, in order of time slice."""

    labels: Labels
    stamp: np.ndarray  # by label: its slice in the upper half, the visit that made it in the lower
    filters: np.ndarray  # by (block, line, slot), in single precision
    floor: np.ndarray  # by block, the least cost in it and before it
    before: np.ndarray  # by block, the vertex's previous one or -1
    after: np.ndarray
    end: np.ndarray  # by vertex, the label to be filled next; the chain starts in the block of that number
    last_stamp: np.ndarray  # by vertex, of its latest visit
    last_limit: np.ndarray  # by vertex, the time up to which that visit took arrivals
    cursor: np.ndarray  # by link, the first label at its origin that may still have to cross it
    best: np.ndarray  # by (vertex, slice), the least cost up to that slice: the completion bound
    best_block: np.ndarray  # by (vertex, slice), the last block that holds such labels
    counters: np.ndarray
    drafts: Labels  # labels not yet tested; the last is a spare
    ranks: np.ndarray  # two lines of room to sort the drafts


class Joins(NamedTuple):
    """For each vertex, a heap of the best complete paths that are joined behind it, the worst on top."""

    cost: np.ndarray
    parts: np.ndarray  # by (vertex, entry): forward label, arc, backward label or -1, choice


class Paths(NamedTuple):
    starts: np.ndarray
    arcs: np.ndarray
    choices: np.ndarray  # beside `arcs`; empty if no resource has any


class Arcs(NamedTuple):
    """The graph, with the windows in force."""

    tail: np.ndarray
    head: np.ndarray
    cost: np.ndarray
    duration: np.ndarray
    earliest: np.ndarray  # arrival
    latest: np.ndarray
    start_time: float


class Enumeration(NamedTuple):
    """Elementary partial paths in the order found. Their `memory` is the whole set of elements visited."""

    labels: Labels
    vertex: np.ndarray  # -1 once dominated
    true_cost: np.ndarray
    fingerprint: np.ndarray
    same_hash: np.ndarray  # the next label in its chain
    table: np.ndarray  # the first label of each chain
    arc_cost: np.ndarray  # true, and weighted by the sense
    arc_fingerprint: np.ndarray
    may_replace: bool
    max_paths: int
    counters: np.ndarray  # labels, complete paths, work
