"""Rank-1 cuts with limited memory, on up to five rows."""

from __future__ import annotations

import math
from collections.abc import Hashable, Iterable
from typing import Literal

import numpy as np

from colgen.core.columns import ColumnBatch
from colgen.core.errors import ModelError
from colgen.core.implied import at_most_once, warn_idle
from colgen.core.model import Model
from colgen.core.rank1 import Rank1Cut
from colgen.core.separation import Separator
from colgen.core.solutions import FractionalSolution
from colgen.cuts.rank1_memory import Walks, fill_memories
from colgen.cuts.rank1_search import MAX_ROWS, Candidates, Visits, candidates_of, search, visits_of

# The optimal multipliers on four and five rows, as (numerators, denominator), of Pecin, Pessoa, Poggi,
# Uchoa and Santos, "Limited memory rank-1 cuts for vehicle routing problems", 2017.
MULTIPLIERS = (
    ((2, 1, 1, 1), 3),
    ((1, 1, 1, 1, 1), 2),
    ((1, 1, 1, 1, 1), 3),
    ((2, 2, 1, 1, 1), 3),
    ((2, 2, 1, 1, 1), 4),
    ((3, 1, 1, 1, 1), 4),
    ((3, 3, 2, 2, 1), 4),
    ((3, 2, 2, 1, 1), 5),
)
_USUAL_VISITS = 3000  # in an LP's columns; with more, there are fewer local searches in proportion
_CHEAP_PRICING = 0.15  # below this load, the stronger memory of elements is worth what it costs
_SHORTLIST = 4  # times as many cuts as are returned get a memory


class Rank1Cuts(Separator):
    """Chvátal-Gomory cuts of the rows "visit each element at most once".

    Feature `e` must count the visits to element `e`. Only elements that the rows limit to one visit are used.
    The cuts count the columns of one `subproblem`, or of all the `subproblems` that share the elements.

    Cuts on one and three rows are separated exactly; `max_rows=3` gives the subset-row cuts. Those on four
    and five rows come from up to `num_starts` local searches for each vector of multipliers.

    `memory` is a set of "elements", a set of "steps" between them, or "full". "auto" takes steps when the
    LP's routes average more than `long_route` visits and pricing is slow.
    Once columns are enumerated, memory is full.

    Cuts are ranked by violation, divided by `1 + row_penalty * (rows - 3)` above three rows, and by
    `1 + memory_penalty * (size of the memory)`. No element is in more than `max_per_element` of one call's
    cuts; that limit grows with `max_cuts_enumerated` as the number of cuts does.
    """

    needs = (Rank1Cut,)

    def __init__(
        self,
        num_elements: int,
        *,
        subproblem: int = 0,
        subproblems: Iterable[int] | None = None,
        max_rows: int = MAX_ROWS,
        memory: Literal["auto", "elements", "steps", "full"] = "auto",
        max_cuts: int = 100,
        max_cuts_enumerated: int = 150,
        max_per_element: int = 10,
        min_violation: float = 0.02,
        long_route: float = 13.0,
        num_starts: int = 250,
        row_penalty: float = 0.15,
        memory_penalty: float = 0.02,
    ) -> None:
        if not 1 <= max_rows <= MAX_ROWS:
            raise ModelError(f"max_rows must be from 1 to {MAX_ROWS}, not {max_rows}")
        if memory not in ("auto", "elements", "steps", "full"):
            raise ModelError(f"memory must be 'auto', 'elements', 'steps' or 'full', not {memory!r}")
        if min(max_cuts, max_cuts_enumerated, max_per_element, min_violation) <= 0:
            raise ModelError("the limits on rank-1 cuts and their least violation must be positive")
        self.num_elements = num_elements
        self.subproblems: tuple[int, ...] = (subproblem,) if subproblems is None else tuple(subproblems)
        if not self.subproblems:
            raise ModelError("rank-1 cuts need at least one subproblem")
        self.subproblem = self.subproblems[0]
        self.max_rows = max_rows
        self.memory = memory
        self.max_cuts = max_cuts
        self.max_cuts_enumerated = max_cuts_enumerated
        self.max_per_element = max_per_element
        self.min_violation = min_violation
        self.long_route = long_route
        self.num_starts = num_starts
        self.row_penalty = row_penalty
        self.memory_penalty = memory_penalty
        self._memories: dict[Hashable, np.ndarray] = {}  # the elements or steps given to each cut so far
        self._limited: np.ndarray | None = None  # by element, once the model is known
        self._may_take_steps = True
        self._has_cut = False

    def check(self, model: Model) -> None:
        for index in self.subproblems:
            if not 0 <= index < len(model.subproblems):
                raise ModelError(f"{self.name} names subproblem {index}, which the model lacks")
        concerned = [model.subproblems[index] for index in self.subproblems]
        self._may_take_steps = all(getattr(own.oracle, "remembers_steps", True) for own in concerned)
        count = min(self.num_elements, *(own.num_features for own in concerned))
        self._limited = np.zeros(self.num_elements, bool)
        self._limited[:count] = at_most_once(model, self.subproblems, count)
        if self.num_elements and not self._limited.any():
            warn_idle(self.name, "no row on visits says that an element is visited at most once")

    def reset(self) -> None:
        self._memories.clear()
        self._has_cut = False

    def separate(self, solution: FractionalSolution) -> list[Rank1Cut]:
        columns, values = self._fractional_columns(solution)
        if not len(columns.sequences):
            return []
        if columns.sequences.min() < 0 or columns.sequences.max() >= self.num_elements:
            raise ModelError(f"{self.name} expects sequences of the elements 0 to {self.num_elements - 1}")
        self._drop_uncounted(columns)
        visits = visits_of(columns.sequence_starts, columns.sequences, values, self.num_elements)
        cuts = self._violated(visits, solution)
        if not len(cuts.violations):
            return []
        limit = self.max_cuts_enumerated if solution.enumerated else self.max_cuts
        extra_rows = np.maximum(0, np.count_nonzero(cuts.numerators, axis=1) - 3)
        scores = cuts.violations / (1 + self.row_penalty * extra_rows)
        if solution.enumerated or self.memory == "full":
            return [self._cut(cuts, line) for line in self._spread(cuts, scores, limit)]
        shortlist = np.array(self._spread(cuts, scores, _SHORTLIST * limit))
        return self._with_memory(cuts.take(shortlist), scores[shortlist], columns, visits, solution)

    def _fractional_columns(self, solution: FractionalSolution) -> tuple[ColumnBatch, np.ndarray]:
        """Largest value first. A whole column has its elements to itself, and helps to violate no cut."""
        values = solution.values
        useful = (
            np.isin(solution.columns.subproblems, self.subproblems) & (values > 1e-9) & (values < 1 - 1e-9)
        )
        order = np.flatnonzero(useful)[np.argsort(-values[useful], kind="stable")]
        return ColumnBatch(solution.columns[index] for index in order.tolist()), values[order]

    def _drop_uncounted(self, columns: ColumnBatch) -> None:
        """A row limits an element only if its feature counts every visit in a column's sequence."""
        if self._limited is None:
            return
        excess = np.zeros((len(columns), self.num_elements))
        owners = np.repeat(np.arange(len(columns)), np.diff(columns.sequence_starts))
        np.add.at(excess, (owners, columns.sequences), 1.0)
        own = columns.feature_indices < self.num_elements
        excess[columns.feature_owners[own], columns.feature_indices[own]] -= columns.feature_values[own]
        uncounted = self._limited & (excess > 1e-9).any(axis=0)
        if uncounted.any() and self._has_cut:
            raise ModelError(
                f"{self.name} needs feature {uncounted.argmax()} to count the visits to that element"
            )
        self._limited &= ~uncounted

    def _violated(self, visits: Visits, solution: FractionalSolution) -> Candidates:
        flag, rng = solution.budget.flag, solution.rng
        elements = np.flatnonzero(np.diff(visits.element_starts))
        families = [candidates_of(elements[:, None], np.ones(1), 2)]
        search(visits, families[0], False, flag)
        if min(self.max_rows, self.num_elements) >= 3:
            triples = candidates_of(_pairs_in_a_column(visits), np.ones(3), 2)
            search(visits, triples, False, flag)
            triples = _distinct(triples)
            families.append(triples)
            # Larger cuts grow from the triples that come nearest to a violation, in all parts of the graph.
            count = math.ceil(self.num_starts * min(1, _USUAL_VISITS / len(visits.element)))
            seeds = triples.elements[self._spread(triples, triples.violations, count), :3]
            for numerators, denominator in MULTIPLIERS:
                if len(seeds) and len(numerators) <= min(self.max_rows, self.num_elements):
                    starts = seeds[np.arange(min(count, 4 * len(seeds))) % len(seeds)]
                    shuffled = rng.permuted(np.tile(numerators, (len(starts), 1)), axis=1)
                    families.append(candidates_of(starts, shuffled, denominator))
                    search(visits, families[-1], True, flag)
        cuts = Candidates(*(np.concatenate(arrays) for arrays in zip(*families, strict=True)))
        valid = cuts.violations >= self.min_violation
        if self._limited is not None and not self._limited.all():
            valid &= (self._limited[cuts.elements] | (cuts.numerators == 0)).all(axis=1)
        self._has_cut |= bool(valid.any())
        return _distinct(cuts.take(valid))

    def _spread(self, cuts: Candidates, scores: np.ndarray, limit: int) -> list[int]:
        """The lines of the best cuts, of which each element is in its share at most."""
        room = [max(self.max_per_element, self.max_per_element * limit // self.max_cuts)] * self.num_elements
        order = np.argsort(-scores, kind="stable")
        full: set[int] = set()
        chosen = []
        for line, elements in zip(order.tolist(), cuts.elements[order].tolist(), strict=True):
            if full.isdisjoint(elements):
                chosen.append(line)
                if len(chosen) == limit:
                    break
                for element in elements:
                    if element >= 0:
                        room[element] -= 1
                        if room[element] == 0:
                            full.add(element)
        return chosen

    def _with_memory(
        self,
        cuts: Candidates,
        scores: np.ndarray,
        columns: ColumnBatch,
        visits: Visits,
        solution: FractionalSolution,
    ) -> list[Rank1Cut]:
        mean_length = np.average(np.diff(columns.sequence_starts), weights=visits.values)
        is_dear = bool(mean_length > self.long_route) and solution.pricing_load > _CHEAP_PRICING
        by_steps = self.memory == "steps" or (self.memory == "auto" and is_dear and self._may_take_steps)
        codes = sequences = columns.sequences.astype(np.int64)
        if by_steps:
            previous = np.roll(sequences, 1)
            codes = np.minimum(previous, sequences) * self.num_elements + np.maximum(previous, sequences)
        codes, tokens = np.unique(codes, return_inverse=True)

        # A cut that comes back keeps its former memory, or the two versions would take turns in the LP.
        rows = np.column_stack((cuts.elements, cuts.numerators, cuts.denominators))
        keys = [(by_steps, row.tobytes()) for row in rows]
        memories = np.zeros((len(keys), len(codes)), bool)
        unused = np.zeros(len(keys))  # the part of a former memory that no column needs now
        for line, key in enumerate(keys):
            if key in self._memories:
                former = self._memories[key]
                places = codes.searchsorted(former).clip(max=len(codes) - 1)
                memories[line, places[codes[places] == former]] = True
                unused[line] = len(former) - memories[line].sum()
        walks = Walks(columns.sequence_starts, sequences, tokens, by_steps)
        fill_memories(visits, walks, cuts, memories, solution.budget.flag)
        if solution.budget.flag[0]:
            return []

        scores = scores / (1 + self.memory_penalty * (memories.sum(axis=1) + unused))
        chosen = []
        for line in self._spread(cuts, scores, self.max_cuts):
            memory = codes[memories[line]]
            if keys[line] in self._memories:
                memory = np.union1d(memory, self._memories[keys[line]])
            self._memories[keys[line]] = memory
            if by_steps:
                steps = frozenset(divmod(code, self.num_elements) for code in memory.tolist())
                chosen.append(self._cut(cuts, line, steps=steps))
            else:
                chosen.append(self._cut(cuts, line, memory=frozenset(memory.tolist())))
        return chosen

    def _cut(
        self,
        cuts: Candidates,
        line: int,
        memory: frozenset[int] | None = None,
        steps: frozenset[tuple[int, int]] | None = None,
    ) -> Rank1Cut:
        used = cuts.numerators[line] > 0
        elements, numerators = cuts.elements[line, used].tolist(), cuts.numerators[line, used].tolist()
        return Rank1Cut(elements, numerators, int(cuts.denominators[line]), memory, steps, self.subproblems)


def _pairs_in_a_column(visits: Visits) -> np.ndarray:
    """A triple without such a pair is no more than the sum of three 1-row cuts."""
    size = len(visits.element_starts) - 1
    together = np.zeros((size, size), bool)
    for elements in np.split(visits.element.astype(np.int64), visits.column_starts[1:-1]):
        together[elements[:, None], elements] = True
    return np.argwhere(np.triu(together, 1))


def _distinct(cuts: Candidates) -> Candidates:
    """Each cut once, with its elements in falling order."""
    order = np.argsort(-cuts.elements, axis=1)
    elements = np.take_along_axis(cuts.elements, order, axis=1)
    numerators = np.take_along_axis(cuts.numerators, order, axis=1)
    rows = np.column_stack((elements * 8 + numerators, cuts.denominators))
    ranked = np.lexsort(rows.T)
    is_first = np.ones(len(rows), bool)
    is_first[1:] = (rows[ranked[1:]] != rows[ranked[:-1]]).any(axis=1)
    return cuts._replace(elements=elements, numerators=numerators).take(ranked[is_first])
