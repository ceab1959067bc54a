"""Which rows form blocks: as a user says, or as the classes of rows suggest."""

from __future__ import annotations

import itertools
from collections.abc import Iterator

import attrs
import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from colgen.problems.mip.instance import Instance

MASTER = -1

_MOST_CLASSES, _MOST_IN_A_MASTER = 10, 3  # of one classification
_LEAST_IN_BLOCKS, _LARGEST_BLOCK = 0.15, 0.8  # as shares of the coefficients, and of those in blocks


@attrs.frozen(eq=False)
class Decomposition:
    block_of_row: np.ndarray
    """From 0, or `MASTER`."""
    score: float | None = None
    """From 0 to 1 if it was detected."""

    @property
    def num_blocks(self) -> int:
        return int(self.block_of_row.max(initial=MASTER)) + 1

    def names(self, instance: Instance) -> list[list[str]]:
        """The rows of each block."""
        blocks: list[list[str]] = [[] for _ in range(self.num_blocks)]
        for row in np.flatnonzero(self.block_of_row != MASTER):
            blocks[self.block_of_row[row]].append(instance.rows[row])
        return blocks

    def __str__(self) -> str:
        origin = "as given" if self.score is None else f"detected with a score of {self.score:.2f}"
        return f"{self.num_blocks} block(s) and {(self.block_of_row == MASTER).sum()} master row(s), {origin}"


def decompositions(instance: Instance, count: int) -> list[Decomposition]:
    """Up to `count`: the instance's own first, and then the detected ones by falling score."""
    found = [] if instance.blocks is None else [_given(instance)]
    if len(found) < count:
        masters = [own.block_of_row == MASTER for own in found]
        detected = _Detector(instance).candidates()
        found += [
            own for own in detected if not any((m == (own.block_of_row == MASTER)).all() for m in masters)
        ]
    return [own for own in found[:count] if own.num_blocks]


def _given(instance: Instance) -> Decomposition:
    numbers = {row: number for number, block in enumerate(instance.blocks or ()) for row in block}
    labels = np.array([numbers.get(row, MASTER) for row in instance.rows], np.int64)
    return Decomposition(_renumbered(np.where(np.diff(instance.matrix.indptr) > 0, labels, MASTER)))


def _renumbered(labels: np.ndarray) -> np.ndarray:
    return np.unique(np.append(labels, MASTER), return_inverse=True)[1][:-1] - 1


class _Detector:
    """Puts a few classes of rows into the master, and takes the connected parts of the rest as blocks.

    It looks at no name, and sorts classes by what their rows are like, so the order of rows does not matter.
    """

    def __init__(self, instance: Instance) -> None:
        self._instance, matrix = instance, instance.matrix
        self._sizes = np.diff(matrix.indptr)
        self._owners = np.repeat(np.arange(len(self._sizes)), self._sizes)
        self._is_plain = self._per_row(np.abs(matrix.data) != 1) == 0

    def _per_row(self, entries: np.ndarray) -> np.ndarray:
        return np.bincount(self._owners, entries, len(self._sizes))

    def candidates(self) -> list[Decomposition]:
        found: dict[bytes, Decomposition] = {}
        for master in {master.tobytes(): master for master in self._masters()}.values():
            if (candidate := self._scored(master)) is not None:
                found.setdefault((candidate.block_of_row == MASTER).tobytes(), candidate)
        return sorted(found.values(), key=lambda candidate: -(candidate.score or 0.0))

    def _masters(self) -> Iterator[np.ndarray]:
        if not self._sizes.any():
            return
        yield np.zeros(len(self._sizes), bool)
        for traits in self._classifications():
            classes = np.unique(traits, axis=0, return_inverse=True)[1].ravel()
            lengths = np.bincount(classes, self._sizes) / np.bincount(classes)
            longest = np.argsort(-lengths, kind="stable")[:_MOST_CLASSES]
            for count in range(1, _MOST_IN_A_MASTER + 1):
                for chosen in itertools.combinations(longest, count):
                    yield np.isin(classes, chosen)
        for size in np.unique(self._sizes)[::-1][: 2 * _MOST_CLASSES]:
            yield self._sizes >= size

    def _classifications(self) -> list[np.ndarray]:
        """Ever finer. Each has a line of traits for each row."""
        instance, matrix = self._instance, self._instance.matrix
        positive, negative = self._per_row(matrix.data > 0), self._per_row(matrix.data < 0)
        is_equation = instance.row_lower == instance.row_upper
        is_covering = ~is_equation & np.where(
            negative > 0, (positive == 0) & np.isfinite(instance.row_upper), np.isfinite(instance.row_lower)
        )
        kind = np.column_stack((self._is_plain, is_equation, is_covering, positive * negative > 0))
        continuous = self._per_row(~instance.whole[matrix.indices])
        kind = np.column_stack((kind, continuous > 0, continuous < self._sizes))
        sides = np.abs(np.where(np.isfinite(instance.row_upper), instance.row_upper, instance.row_lower))
        return [
            kind,
            np.column_stack((kind, np.digitize(sides, [0.5, 1.5]))),
            np.column_stack((kind, self._sizes)),
        ]

    def _scored(self, master: np.ndarray) -> Decomposition | None:
        """None if it is of no use. A block of one plain row gains no bound, so it joins the master."""
        labels = self._parts(master)
        is_idle = (np.bincount(labels)[labels] == 1) & (self._is_plain | (self._sizes == 1))
        labels = _renumbered(np.where(master | is_idle, MASTER, labels))
        in_master = labels == MASTER
        entries = np.bincount(labels[~in_master], self._sizes[~in_master])
        in_blocks = entries.sum() / self._sizes.sum()
        if in_blocks < _LEAST_IN_BLOCKS or entries.max() > _LARGEST_BLOCK * entries.sum():
            return None
        master_entries = self._sizes[in_master].sum()
        plainness = self._sizes[in_master & self._is_plain].sum() / master_entries if master_entries else 1.0
        balance = 1 - entries.max() / entries.sum()
        return Decomposition(labels, float(0.45 * plainness + 0.4 * in_blocks + 0.15 * balance))

    def _parts(self, master: np.ndarray) -> np.ndarray:
        """For each row, its connected part once the master's rows join nothing."""
        matrix, kept = self._instance.matrix, ~master[self._owners]
        ends = self._owners[kept], len(self._sizes) + matrix.indices[kept]
        graph = sparse.csr_array((np.ones(kept.sum(), bool), ends), (sum(matrix.shape),) * 2)
        return csgraph.connected_components(graph, directed=False)[1][: len(self._sizes)]
