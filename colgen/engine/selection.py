"""Chooses how to split a node: by pseudo-costs, then by LPs, then by LPs with heuristic pricing."""

import itertools
import math
from collections.abc import Sequence

from colgen.core.branching import BranchingRule, Candidate, Child, Decision
from colgen.core.errors import PluginError
from colgen.core.expressions import Row
from colgen.core.separation import Cut, ExplicitCut
from colgen.core.solutions import FractionalSolution
from colgen.engine import contracts
from colgen.engine.effort import Effort
from colgen.engine.generation import ColumnGeneration
from colgen.engine.lp import Basis, LpPoint
from colgen.engine.pseudocosts import PseudoCosts, distance_of
from colgen.engine.record import Record
from colgen.engine.rows import RowSet
from colgen.engine.side_lp import SideLp
from colgen.engine.tree import Scope

_PIVOTS_OF_A_TRIAL = 200
_ROUNDS_OF_A_TRIAL = 3
_SHARE = 0.4  # of the nodes' own work
_HEAD_START = 2e8


class Selector:
    def __init__(self, record: Record, rules: Sequence[BranchingRule], effort: Effort) -> None:
        self._record = record
        self._effort = effort
        ordered = sorted(rules, key=lambda rule: -rule.priority)
        self._groups = [list(group) for _, group in itertools.groupby(ordered, lambda rule: rule.priority)]
        self.pseudo_costs = PseudoCosts()
        self._credit = _HEAD_START
        self._work_of_a_trial = 0.0

    def is_urgent(self, solution: FractionalSolution) -> bool:
        """Whether a rule that goes before cuts has a candidate, and the tree may grow."""
        if self._record.statistics.nodes == self._record.settings.node_limit:
            return False
        rules = [rule for group in self._groups for rule in group if rule.goes_before_cuts]
        return any(list(rule.candidates(solution) or ()) for rule in rules)

    def choose(
        self, solution: FractionalSolution, point: LpPoint, basis: Basis, scope: Scope, node_work: float
    ) -> Candidate | None:
        """None if no rule applies. Trials get a share of the work that the nodes take."""
        record, settings = self._record, self._record.settings
        offers = self._offers(solution)
        if not offers:
            return None
        self._credit += _SHARE * node_work
        affordable = self._credit / self._work_of_a_trial if self._work_of_a_trial else math.inf
        count = int(min(settings.strong_candidates, affordable))
        shortlist = self._shortlist(offers, count if count >= min(4, settings.strong_candidates or 1) else 1)
        for candidate in shortlist:
            self._check(offers[candidate], candidate, solution, scope)
        if len(shortlist) > 1:
            with record.timing("strong branching"):
                shortlist = self._tried(shortlist, point, basis, scope)
        record.statistics.plugins[offers[shortlist[0]].name].found += 1
        return shortlist[0]

    def _offers(self, solution: FractionalSolution) -> dict[Candidate, BranchingRule]:
        offers: dict[Candidate, BranchingRule] = {}
        for rules in self._groups:
            for rule in rules:
                with self._record.timing(rule.name):
                    candidates = list(rule.candidates(solution) or ())
                for candidate in candidates:
                    if not isinstance(candidate, Candidate) or not candidate.children:
                        raise PluginError(f"{rule.name} gave {candidate!r}, not a Candidate with children")
                    offers[candidate] = rule
            if offers:
                break
        return offers

    def _shortlist(self, offers: dict[Candidate, BranchingRule], count: int) -> list[Candidate]:
        """Half from history, the rest by the rules' own scores, from each rule in turn."""
        expected = {c: self._score(gains) for c in offers if (gains := self.pseudo_costs.gains(c))}
        known = sorted(expected, key=lambda candidate: -expected[candidate])
        by_rule: dict[int, list[Candidate]] = {}
        for candidate in sorted(offers, key=lambda candidate: -candidate.score):
            if candidate not in expected:
                by_rule.setdefault(id(offers[candidate]), []).append(candidate)
        unknown = [c for turn in itertools.zip_longest(*by_rule.values()) for c in turn if c is not None]
        half = (count + 1) // 2
        return [*known[:half], *unknown, *known[half:]][:count]

    def _check(
        self, rule: BranchingRule, candidate: Candidate, solution: FractionalSolution, scope: Scope
    ) -> None:
        for child in candidate.children:
            if isinstance(child, Row | Decision | ExplicitCut):
                raise PluginError(f"{rule.name} gave a child that is not a list of rows and decisions")
            for item in child:
                kind = ExplicitCut if isinstance(item, ExplicitCut) else Decision
                contracts.check_addition(self._record.model, rule.name, item, kind)
            own = _unrestricted(scope, child)
            holds = all(row.lower - 1e-7 <= _activity(row, solution) <= row.upper + 1e-7 for row in own.rows)
            if holds and own.admits(solution.columns).all():
                raise PluginError(
                    f"{rule.name} gave a child that keeps the LP solution, so branching would not end"
                )

    def _score(self, gains: Sequence[float]) -> float:
        """The geometric mean, so that a candidate must do well in all its children."""
        least = 100 * self._record.tolerance
        return math.exp(sum(math.log(max(gain, least)) for gain in gains) / len(gains))

    def _tried(
        self, shortlist: list[Candidate], point: LpPoint, basis: Basis, scope: Scope
    ) -> list[Candidate]:
        record = self._record
        columns = basis.columns[: basis.num_basic + 4 * len(point.rows) + 200]
        lp = SideLp(record, point.rows, columns, basis)
        if not math.isfinite(lp.value()):
            return shortlist
        start = lp.snapshot()
        # A child that is pruned gains no more than that; one that looks infeasible may only lack columns.
        most = record.ledger.limit - point.value
        most = max(most if math.isfinite(most) else 0.05 * abs(point.value), 1000 * record.tolerance)

        def gain(child: Child, priced: bool) -> float:
            own = _unrestricted(scope, child)
            with lp.trying(own.rows, own.admits(lp.columns), priced):
                value = (
                    self._priced_value(lp, scope.narrowed(child)) if priced else lp.value(_PIVOTS_OF_A_TRIAL)
                )
            lp.restore(start)
            return 0.0 if math.isnan(value) else min(max(value - point.value, 0.0), most)

        def ranked(candidates: list[Candidate], priced: bool) -> list[Candidate]:
            scores: dict[Candidate, float] = {}
            for candidate in candidates:
                if len(scores) > 1 and lp.work > self._credit * (1 if priced else 0.7):
                    break
                best, gains = max(scores.values(), default=0.0), [most] * len(candidate.children)
                for index, child in enumerate(candidate.children):
                    if self._score(gains) < best:
                        break
                    gains[index] = gain(child, priced)
                    if not priced:
                        self.pseudo_costs.observe(
                            candidate.key, index, distance_of(candidate, index), gains[index]
                        )
                scores[candidate] = self._score(gains)
                record.count("priced trials" if priced else "LP trials")
            return sorted(scores, key=lambda candidate: -scores[candidate])

        shortlist = ranked(shortlist, priced=False)
        self._work_of_a_trial = lp.work / len(shortlist)
        finalists = min(
            record.settings.priced_candidates, int((self._credit - lp.work) / (4 * self._work_of_a_trial))
        )
        if finalists > 1:
            shortlist = ranked(shortlist[:finalists], priced=True)
        record.work += lp.work
        self._credit = min(self._credit - lp.work, lp.work)
        return shortlist

    def _priced_value(self, lp: SideLp, scope: Scope) -> float:
        generation = ColumnGeneration(self._record, scope, self._effort.copy(), None, exact=False)
        point = lp.solve_with_pricing(generation, max_rounds=_ROUNDS_OF_A_TRIAL)
        lp.work += generation.work
        return math.nan if point is None else point.value


def _unrestricted(scope: Scope, child: Child) -> Scope:
    """The child's own rows and decisions alone."""
    return Scope((None,) * len(scope.restrictions)).narrowed(child)


def _activity(row: Cut, solution: FractionalSolution) -> float:
    if isinstance(row, Row):
        return solution.value(row.expression)
    coefficients = RowSet(solution.model, [row]).coefficients(solution.columns)
    return float((solution.values @ coefficients)[0])
