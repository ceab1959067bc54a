"""Random models with blocks, against SCIP on the compact model."""

import math

import numpy as np
import pyscipopt

from colgen.problems import mip
from tests.honesty.trials import Case

MASTER_ROWS = 3


def _block(rng):
    """The limits, kinds and costs of its variables, its own rows, and its part of the master's."""
    is_knapsack, size = rng.random() < 0.6, int(rng.integers(2, 4))
    lower = -rng.integers(0, 3, size) * (rng.random(size) < 0.25)
    upper = lower + rng.choice([1, 1, 2, 4], size)
    whole = is_knapsack | (rng.random(size) < 0.6)
    rows = rng.choice([-5, -2, 1, 2, 3, 4, 7], (1 if is_knapsack else 2, size))
    sides = np.maximum(rows @ rng.integers(lower, upper + 1), rows @ lower) + rng.integers(0, 3, len(rows))
    in_master = rng.choice([-1, 0, 0, 1, 1, 2, 3], (MASTER_ROWS, size))
    return lower, upper, whole, rng.integers(-9, 10, size), rows, sides, in_master


def compact_model(rng, unit=1.0):
    """With twins, variables of the master alone, linking variables, equations, ranges and free variables."""
    model, blocks, totals = pyscipopt.Model(), [], [pyscipopt.Expr() for _ in range(MASTER_ROWS)]
    planted = np.zeros(MASTER_ROWS)
    link = model.addVar("link", "I", 0, 2, unit * int(rng.integers(-4, 5))) if rng.random() < 0.3 else None
    for _ in range(rng.integers(1, 3)):
        lower, upper, whole, costs, rows, sides, in_master = _block(rng)
        is_linked = link is not None and rng.random() < 0.7
        for _ in range(rng.integers(1, 3)):
            number, own = len(blocks), {}
            for i in rng.permutation(len(costs)).tolist():
                limits = float(lower[i]), float(upper[i])
                own[i] = model.addVar(f"x{number}_{i}", "CI"[int(whole[i])], *limits, unit * costs[i])
            blocks.append([f"r{number}_{index}" for index in range(len(rows))])
            for name, line, side in zip(blocks[-1], rows.tolist(), sides.tolist(), strict=True):
                total = sum(weight * own[i] for i, weight in enumerate(line)) - (link if is_linked else 0)
                model.addCons(total <= side if rng.random() < 0.9 else -total >= -side, name)
            for row, line in enumerate(in_master.tolist()):
                totals[row] += sum(weight * own[i] for i, weight in enumerate(line))
            points = rng.integers(lower, upper + 1, (30, len(lower)))
            planted += in_master @ points[(points @ rows.T <= sides).all(axis=1).argmax()]
    for row, total in enumerate(totals):
        if rng.random() < 0.3:
            least = None if rng.random() < 0.4 else 0
            spare = model.addVar(f"spare{row}", str(rng.choice(["C", "I"])), least, None, unit * 3)
            total += spare
            planted[row] += int(rng.integers(3))
        least = planted[row] + (rng.random() < 0.1)
        model.addCons(pyscipopt.ExprCons(total, least, least + rng.choice([0, 0, 2, 30])), f"m{row}")
    model.addObjoffset(unit * int(rng.choice([0, 0, 17])))
    if rng.random() < 0.4:
        model.setMaximize()
    return model, blocks


def case(rng):
    """SCIP's reference sees tame costs. Ours are those times a power of two."""
    seed, unit = int(rng.integers(2**32)), 2.0 ** int(rng.choice([0, 0, -20, 25]))
    reference, _ = compact_model(np.random.default_rng(seed))
    model, blocks = compact_model(np.random.default_rng(seed), unit)
    way = str(rng.choice(["given", "detected", "compact"], p=[0.7, 0.15, 0.15]))
    instance = mip.from_scip(model, blocks if way == "given" else None)
    options = mip.Options(method="compact" if way == "compact" else "auto", compact_search=rng.random() < 0.3)
    reference.hideOutput()
    reference.setParams({"numerics/feastol": 1e-9, "presolving/maxrounds": 0})
    reference.optimize()
    optimum = unit * reference.getObjVal() if reference.getStatus() == "optimal" else None

    def value_of(result):
        judge, _ = compact_model(np.random.default_rng(seed))
        judge.hideOutput()
        solution = judge.createSol()
        for variable in judge.getVars():
            judge.setSolVal(solution, variable, result.solution.values[variable.name])
        terms = [own.getObj() * result.solution.values[own.name] for own in judge.getVars()]
        is_feasible = judge.checkSol(solution, printreason=False, original=True)
        return unit * math.fsum([*terms, judge.getObjoffset()]) if is_feasible else None

    return Case(
        solve=lambda **keywords: mip.solve(instance, options, **keywords),
        optimum=optimum,
        value_of=value_of,
        sense=instance.sense,
        step=instance.objective_step,
        magnitude=10 * unit,
        # Without a step, the room left for SCIP's tolerances can exceed the gap that counts as closed.
        must_prove=way == "given" or instance.objective_step is not None,
        note=f"{way}, costs times {unit:g}",
    )
