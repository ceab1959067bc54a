"""Bin packing, with Ryan and Foster's branching: two items share a bin, or never do.

    python examples/bin_packing.py [FILE]

A file gives the number of items, the capacity, and then each item's size.
"""

import sys

import colgen
from colgen.branching import RyanFosterBranching
from colgen.heuristics import Diving
from colgen.oracles import KnapsackOracle

SIZES = [49, 47, 44, 41, 40, 38, 37, 36, 35, 33, 32, 31, 30, 29, 28, 27, 26, 26, 25, 24, 22]


def read(path):
    text = colgen.read_text(path)
    numbers = []
    for line in text.lines:
        if not all(word.isdecimal() for word in line.text.split()):
            raise text.error(f"expected whole numbers, not {line.text!r}", line.number)
        numbers += map(int, line.text.split())
    if len(numbers) < 2 or len(numbers) != 2 + numbers[0]:
        raise text.error("expected the number of items, the capacity, and that many sizes")
    capacity, sizes = numbers[1], numbers[2:]
    if max(sizes, default=0) > capacity:
        raise text.error(f"an item of size {max(sizes)} exceeds the capacity of {capacity}")
    return sizes, capacity


def build_model(sizes, capacity):
    model = colgen.Model(integral_objective=True)
    oracle = KnapsackOracle(sizes, capacity, bounds=1, fixed_cost=1)
    bins = model.add_subproblem(oracle, num_features=len(sizes), min_cost=1)
    for item, size in enumerate(sizes):
        model.add_row(bins.features[item] == 1, dual_estimate=size / max(capacity, 1))
    model.add_branching_rule(RyanFosterBranching())
    model.add_heuristic(Diving(discrepancies=2))
    return model


def main(path=None):
    sizes, capacity = read(path) if path else (SIZES, 100)
    result = colgen.solve(build_model(sizes, capacity), time_limit=60)
    for column, _ in result.columns:
        print("bin:", *(sizes[item] for item in column.features.indices))
    print(result.status, result.objective)


if __name__ == "__main__":
    try:
        main(*sys.argv[1:2])
    except colgen.InputError as error:
        sys.exit(str(error))
