"""Cutting stock: cut the demanded pieces from as few rolls as possible.

    python examples/cutting_stock.py [FILE]

A file gives the number of widths, the width of a roll, and then each width with its demand.
"""

import sys

import numpy as np

import colgen
from colgen.branching import FeatureBranching
from colgen.heuristics import Diving, RestrictedMaster
from colgen.oracles import KnapsackOracle


def read(path):
    text = colgen.read_text(path)
    numbers = []
    for line in text.lines:
        if not all(word.isdecimal() for word in line.text.split()):
            raise text.error(f"expected whole numbers, not {line.text!r}", line.number)
        numbers += map(int, line.text.split())
    if len(numbers) < 2 or len(numbers) != 2 + 2 * numbers[0]:
        raise text.error("expected the number of widths, the roll, and that many widths with their demands")
    widths, demands = np.array(numbers[2:], int).reshape(-1, 2).T
    if widths.max(initial=0) > numbers[1]:
        raise text.error(f"a piece of {widths.max()} is wider than the roll of {numbers[1]}")
    return widths, demands, numbers[1]


def build_model(widths, demands, roll):
    model = colgen.Model(integral_objective=True)
    oracle = KnapsackOracle(widths, roll, bounds=demands, fixed_cost=1)
    rolls = model.add_subproblem(oracle, num_features=len(widths), min_cost=1)
    for piece, demand in enumerate(demands):
        model.add_row(rolls.features[piece] >= demand, dual_estimate=widths[piece] / roll)
    # The rounded LP bound is nearly always the optimum, so the work lies in finding a plan that meets it.
    model.add_heuristic(Diving(discrepancies=3, discrepancy_depth=5))
    model.add_heuristic(RestrictedMaster())
    model.add_branching_rule(FeatureBranching())
    return model


def main(path=None):
    widths, demands, roll = read(path) if path else (np.array([45, 36, 31, 14]), [97, 610, 395, 211], 100)
    result = colgen.solve(build_model(widths, demands, roll), time_limit=60)
    for column, count in result.columns:
        pieces = [f"{copies:g} x {widths[piece]}" for piece, copies in column.features.items()]
        print(f"{count} rolls cut into {', '.join(pieces)}")
    print(result.status, result.objective)


if __name__ == "__main__":
    try:
        main(*sys.argv[1:2])
    except colgen.InputError as error:
        sys.exit(str(error))
