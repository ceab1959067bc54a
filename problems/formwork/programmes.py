"""The two plain MIPs: the compact one on counts of panels, and the one that picks from lists of covers."""

from collections.abc import Sequence

import numpy as np

from colgen.core.budget import Budget
from colgen.oracles.mip import Answer, Programme
from colgen.problems.formwork.instance import Instance

_NO_SIDE = 2**59
_LARGEST_SIDE, _BASE = 2**16, 2**10


class StockProgramme:
    """Each wall has variables of its own, whose counts of panels are `values[own] @ counts`.

    With `lists`, a variable picks a cover. Without, it counts a type. Unless `whole`, this is the LP.
    """

    def __init__(
        self, instance: Instance, lists: Sequence[np.ndarray] | None, whole: bool, budget: Budget
    ) -> None:
        self._instance, self._lists, self._budget = instance, lists, budget
        self.programme = programme = Programme()
        self._stock = np.array(
            [
                programme.add_variables(cost, limit, whole, priority=2)
                for cost, limit in zip(instance.prices.stock, instance.limits.tolist(), strict=True)
            ]
        )
        self._idle = programme.add_variables(instance.idle_costs[instance.prices.counted], whole=whole)
        self._counts = lists or [np.eye(len(instance.panels))] * len(instance.walls)
        self._own: list[np.ndarray] = []
        for wall in range(len(instance.walls)):
            if budget.expired:
                return
            self._own.append(self._add_choice(wall, whole) if lists else self._add_counts(wall, whole))
        for day in range(len(instance.days)):
            walls = np.flatnonzero(instance.day_of == day).tolist()
            for panel, stock in enumerate(self._stock if not budget.expired else ()):
                used = ((self._own[wall], self._counts[wall][:, panel]) for wall in walls)
                programme.add_row((stock, -1), *used, upper=0)
        for panel, idle in zip(instance.prices.counted, self._idle, strict=True):
            used = ((own, counts[:, panel]) for own, counts in zip(self._own, self._counts, strict=True))
            programme.add_row((self._stock[panel], -instance.num_days), (idle, 1), *used, lower=0, upper=0)

    def _add_choice(self, wall: int, whole: bool) -> np.ndarray:
        own = self.programme.add_variables(-self._counts[wall] @ self._instance.prices.saving, 1, whole)
        self.programme.add_row((own, 1), lower=1, upper=1)
        return own

    def _add_counts(self, wall: int, whole: bool) -> np.ndarray:
        instance, programme, rules = self._instance, self.programme, self._instance.rules[wall]
        if not whole:  # the LP is that of the rules as stated, without the rounding that whole counts allow
            return self._add_stated_rules(wall)
        costs = zip(-instance.prices.saving, rules.most.tolist(), strict=True)
        own = np.array([programme.add_variables(cost, most) for cost, most in costs])
        for effect, lower, upper in zip(
            rules.effects.T, rules.lower.tolist(), rules.upper.tolist(), strict=True
        ):
            if upper < _NO_SIDE:
                self._add_whole_row(own, effect, upper, is_upper=True)
            if lower > 0 or effect.min() < 0:
                self._add_whole_row(own, effect, lower, is_upper=False)
        return own

    def _add_whole_row(self, counts: np.ndarray, weights: np.ndarray, side: int, is_upper: bool) -> None:
        """A large side is compared digit by digit, with carries, or SCIP's tolerance would exceed a unit."""
        programme = self.programme
        while side > _LARGEST_SIDE:
            carry = programme.add_variables([0.0])
            (weights, digits), (side, digit) = np.divmod(weights, _BASE), divmod(side, _BASE)
            if is_upper:
                programme.add_row((counts, digits), (carry, -_BASE), upper=digit)
            else:
                programme.add_row((counts, digits), (carry, -_BASE), lower=digit - _BASE)
                side += 1
            counts, weights = np.append(counts, carry), np.append(weights, 1)
        programme.add_row((counts, weights), **{"upper" if is_upper else "lower": side})

    def _add_stated_rules(self, index: int) -> np.ndarray:
        instance, programme, wall = self._instance, self.programme, self._instance.walls[index]
        room = wall.max_length or wall.length
        most = [0 if panel.id in wall.banned else room // panel.length + 2 for panel in instance.panels]
        own = np.array(
            [programme.add_variables(-c, m, False) for c, m in zip(instance.prices.saving, most, strict=True)]
        )
        _, _, small, support, ordinary = instance.rules[index].effects.T
        shortest, longest = np.array([(panel.length, panel.longest) for panel in instance.panels]).T
        programme.add_row((own, shortest), upper=room)
        programme.add_row((own, longest), lower=wall.length)
        programme.add_row((own, support), lower=0)
        if wall.max_small is not None and wall.max_small < sum(most):
            programme.add_row((own, small), upper=wall.max_small)
        if instance.special_length is not None and instance.special_length < wall.length:
            programme.add_row((own, longest * (ordinary > 0)), lower=wall.length - instance.special_length)
        return own

    def start_from(self, covers: np.ndarray) -> None:
        if self._budget.expired:
            return
        values = [
            (counts == cover).all(axis=1) if self._lists else cover
            for counts, cover in zip(self._counts, covers, strict=True)
        ]
        stock = self._instance.usage(covers).max(axis=0)
        idle = self._instance.idle_days(covers)[self._instance.prices.counted]
        indices = np.concatenate([self._stock, self._idle, *self._own])
        self.programme.suggest(indices, np.concatenate([stock, idle, *values]))

    def solve(self, node_limit: int | None = None) -> Answer:
        return self.programme.solve(self._budget, -1 if node_limit is None else node_limit)

    def covers(self, values: np.ndarray) -> np.ndarray:
        """A line of counts for each wall. A fractional choice goes to its largest part."""
        if not self._lists:
            return np.rint(values[np.array(self._own)]).astype(np.int64)
        return np.array(
            [counts[values[own].argmax()] for counts, own in zip(self._counts, self._own, strict=True)]
        )
