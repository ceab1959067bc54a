"""Generic models on listed columns: several subproblems, optional items, static variables, either sense."""

import itertools
import math
from fractions import Fraction

import numpy as np
import pyscipopt

import colgen
from colgen.branching import FeatureBranching
from colgen.oracles import ColumnListOracle, MipOracle
from tests.honesty import numbers
from tests.honesty.trials import Case

WEIGHT = 3
ITEMS, COLUMNS = 4, 6


class Draft:
    """Each column holds some items and a feature of its own, on which branching is complete."""

    def __init__(self, rng):
        self.kind = str(rng.choice(numbers.COST_KINDS))
        self.sign = 1 if rng.random() < 0.7 else -1
        self.types = int(rng.integers(1, 3))
        size = self.types * COLUMNS
        self.holds = rng.random((size, ITEMS)) < 0.35
        self.holds[np.arange(size), rng.integers(ITEMS, size=size)] = True
        drawn, self.step = numbers.costs(rng, size + ITEMS + self.types, self.kind)
        costs, penalties, fees = np.split(drawn, [size, size + ITEMS])
        # A model that maximises earns by its columns, or else pays for them as negative profits.
        self.costs = -costs if self.sign < 0 and "big M" not in self.kind else costs
        self.penalties = np.where(rng.random(ITEMS) < rng.choice([0, 0.5, 1]), 2 * penalties, np.inf)
        self.fees = fees if rng.random() < 0.3 else None
        self.opening_m = float(rng.choice([ITEMS, 1e4, 1e6]))
        self.most = [int(rng.integers(1, 4)) if rng.random() < 0.5 else None for _ in range(self.types)]
        self.unit = numbers.factor(rng) if rng.random() < 0.4 else 1.0
        self.needs_more = self._side_row(rng) if rng.random() < 0.4 else None
        self.by_mip = rng.random() < 0.15

    def _side_row(self, rng):
        """Weights on the columns and their least sum, in units of `self.unit`."""
        weights = rng.integers(0, 6, len(self.costs)).astype(float)
        large = 10.0 ** rng.integers(3, 10) * (rng.random() < 0.5)
        weights[rng.random(len(weights)) < 0.3] += large
        return weights, large + float(rng.integers(1, 8))

    @property
    def has_wide_row(self):
        wide_side = self.needs_more is not None and self.needs_more[1] > 1e4
        return wide_side or (self.fees is not None and self.opening_m > 1e4)

    def value(self, used):
        """The cost to be minimised, in exact arithmetic; None if a rule is broken."""
        covered = self.holds[list(used)].sum(axis=0)
        counts = np.bincount(np.array(used, int) // COLUMNS, minlength=self.types)
        if covered.max() > 1 or np.isinf(self.penalties[covered == 0]).any():
            return None
        if any(most is not None and count > most for count, most in zip(counts, self.most, strict=True)):
            return None
        if self.needs_more is not None and self.needs_more[0][list(used)].sum() < self.needs_more[1]:
            return None
        fees = [] if self.fees is None else self.fees[counts > 0]
        return sum(map(Fraction, [*self.costs[list(used)], *self.penalties[covered == 0], *fees]))

    def column(self, index):
        features = np.append(self.holds[index], np.arange(COLUMNS) == index % COLUMNS)
        return colgen.Column(self.sign * self.costs[index], features, subproblem=index // COLUMNS)

    def _oracle(self, columns):
        if not self.by_mip:
            return ColumnListOracle(columns)
        scip = pyscipopt.Model()
        picks = [scip.addVar(vtype="B", obj=column.cost) for column in columns]
        scip.addCons(sum(picks) == 1)
        items = [
            sum(c.features[i] * pick for c, pick in zip(columns, picks, strict=True)) for i in range(ITEMS)
        ]
        return MipOracle(scip, [*items, *picks])

    def model(self):
        model = colgen.Model(sense="min" if self.sign > 0 else "max", objective_step=self.step)
        for kind, most in enumerate(self.most):
            oracle = self._oracle([self.column(kind * COLUMNS + index) for index in range(COLUMNS)])
            subproblem = model.add_subproblem(oracle, ITEMS + COLUMNS, max_columns=most)
            if self.fees is not None:
                opened = model.add_variable(self.sign * self.fees[kind], upper=1, integer=True)
                model.add_row(subproblem.count <= self.opening_m * opened)
        for item, penalty in enumerate(self.penalties):
            covered = sum(subproblem.features[item] for subproblem in model.subproblems)
            covered += model.add_variable(self.sign * penalty) if penalty < np.inf else 0
            model.add_row(self.unit * covered == self.unit)
        if self.needs_more is not None:
            weights, own = self.unit * self.needs_more[0].reshape(-1, COLUMNS), range(ITEMS, ITEMS + COLUMNS)
            total = sum(s.features.sum(own, weights[s.index]) for s in model.subproblems)
            model.add_row(total >= self.unit * self.needs_more[1])
        model.add_branching_rule(FeatureBranching())
        return model


def case(rng):
    draft = Draft(rng)
    choices = (used for n in range(ITEMS + 1) for used in itertools.combinations(range(len(draft.costs)), n))
    plans = sorted((value, used) for used in choices if (value := draft.value(used)) is not None)
    optimum = float(draft.sign * plans[0][0]) if plans else None
    worse = next((used for value, used in plans if value > plans[0][0]), None)

    def value_of(result):
        columns = [column for column, count in result.columns for _ in range(count)]
        used = [c.subproblem * COLUMNS + int(c.features.indices.max()) - ITEMS for c in columns]
        if draft.value(used) is None:
            return None
        static = zip(model.variables, result.variables, strict=True)
        return math.fsum([*(column.cost for column in columns), *(v.cost * value for v, value in static)])

    model = draft.model()
    magnitude = float(np.abs(draft.costs[list(plans[0][1])]).sum()) if plans else 0.0
    return Case(
        solve=lambda **keywords: colgen.solve(model, **keywords),
        optimum=optimum,
        value_of=value_of,
        sense=model.sense,
        step=draft.step,
        magnitude=magnitude,
        must_prove=not (
            draft.kind == "mixed" and draft.sign < 0
        )  # a huge profit that is out of reach swamps the duals
        and numbers.is_provable(max(magnitude, abs(optimum or 0)), draft.step)
        and not draft.has_wide_row,
        runner_up=None if worse is None else colgen.Solution(map(draft.column, worse)),
        note=f"{draft.kind}, unit {draft.unit:g}, by MIP: {draft.by_mip}",
    )
