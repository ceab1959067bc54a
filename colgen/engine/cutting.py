"""Rounds of cuts: the pool, the separators, and when to stop."""

import itertools
import math
from collections.abc import Hashable, Sequence

import attrs
import numpy as np

from colgen.core.expressions import Row
from colgen.core.separation import Cut, ExplicitCut, Separator
from colgen.core.solutions import FractionalSolution
from colgen.engine import contracts
from colgen.engine.record import Record
from colgen.engine.rows import RowSet

_VIOLATION = 1e-4
_POOL_SIZE = 200  # for each separator
_ROUNDS_OF_ONE_STAGE = 200


@attrs.define
class Rounds:
    """How cutting has gone at one node."""

    stage: int = 0
    """Separators of this many further priorities have joined those of the highest."""
    poor: int = 0
    count: int = 0
    value: float | None = None
    """The LP's value when the latest cuts were added."""


class Cutter:
    def __init__(self, record: Record, separators: Sequence[Separator]) -> None:
        self._record = record
        ordered = sorted(separators, key=lambda separator: -separator.priority)
        self._stages = [list(group) for _, group in itertools.groupby(ordered, lambda s: s.priority)]
        # Cuts made for listed columns ignore what they do to pricing, so they are pooled apart.
        self._pools: dict[tuple[int, bool], dict[Hashable, Cut]] = {}

    def cuts(
        self, solution: FractionalSolution, rounds: Rounds, present: Sequence[Cut], explicit: bool
    ) -> list[Cut]:
        """The next round's cuts, or none if it is time to branch."""
        self._judge(solution, rounds)
        if rounds.poor >= self._record.settings.poor_rounds:
            return []
        found: dict[Hashable, Cut] = {}
        taken = {cut.key for cut in present}
        for stage, separators in enumerate(self._stages):
            if stage > rounds.stage and found:
                break
            for separator in separators:
                if explicit or not separator.needs:
                    cuts = self._separate(separator, solution, taken, explicit)
                    found.update(cuts)
                    taken.update(cuts)
                    rounds.stage = max(rounds.stage, stage)
        if found:
            rounds.value = self._record.model.sign * solution.objective
            rounds.count += 1
        return list(found.values())

    def _judge(self, solution: FractionalSolution, rounds: Rounds) -> None:
        """Counts the last round as poor if it closed too little of the gap."""
        if rounds.value is None:
            return
        record, value = self._record, self._record.model.sign * solution.objective
        gap = record.ledger.limit - rounds.value
        if not math.isfinite(gap):
            gap = 0.02 * abs(value)
        poor = value - rounds.value <= record.settings.tailing_off * gap
        rounds.value = None
        if poor or rounds.count > _ROUNDS_OF_ONE_STAGE:
            if rounds.stage + 1 < len(self._stages):
                rounds.stage, rounds.count = rounds.stage + 1, 0
            else:
                rounds.poor += 1

    def _separate(
        self, separator: Separator, solution: FractionalSolution, taken: set[Hashable], explicit: bool
    ) -> dict[Hashable, Cut]:
        record = self._record
        if record.budget.expired:
            return {}
        pool = self._pools.setdefault((id(separator), solution.enumerated), {})
        with record.timing(separator.name) as line:
            fresh = list(separator.separate(solution) or ())
        for cut in fresh:
            contracts.check_addition(record.model, separator.name, cut, ExplicitCut)
        # A separator that knows its own cuts again, perhaps improved, goes before the pool.
        offered = {cut.key: cut for cut in fresh}
        pooled = {key: cut for key, cut in pool.items() if isinstance(cut, Row) or not fresh}
        candidates = {key: cut for key, cut in (offered | pooled).items() if key not in taken}
        candidates = {key: cut for key, cut in candidates.items() if explicit or isinstance(cut, Row)}
        rows = RowSet(record.model, candidates.values())
        violated = rows.violations(solution.columns, solution.values, solution.variables) > _VIOLATION
        chosen = dict(itertools.compress(candidates.items(), np.asarray(violated).tolist()))

        new = sum(key not in pool for key in chosen)
        line.found += new
        record.statistics.cuts[separator.name] = record.statistics.cuts.get(separator.name, 0) + new
        if len(chosen) > new:
            record.count("cuts from the pool", len(chosen) - new)
        for key, cut in chosen.items():
            pool.pop(key, None)
            pool[key] = cut
        for key in list(itertools.islice(pool, max(0, len(pool) - _POOL_SIZE))):
            del pool[key]
        return chosen
