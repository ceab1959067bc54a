"""A published dominance rule that loses feasible routes, and the check that finds out.

    python examples/find_dominance_bug.py

A vehicle has stacks of equal height. No heavy item may lie above a light one, and nothing is moved. The
rule is criterion 3 of the thesis that introduced this constraint.
"""

import sys

import numpy as np

from colgen.oracles.labelling import Graph, Resource
from colgen.testing import Counterexample, check_resource

HEAVY, LIGHT, BLOCKED = range(3)  # the items on board, and the slots that no heavy item can take any more


def extend(state, step, data):
    items = data.items[step.vertex]
    if data.is_light[step.vertex]:
        state[LIGHT] += items
        light_stacks = np.ceil(state[LIGHT] / data.height)
        state[BLOCKED] = max(state[BLOCKED], state[HEAVY] + state[LIGHT], data.height * light_stacks)
    else:
        state[HEAVY] += items
        state[BLOCKED] += items
    return state[BLOCKED] <= data.stacks * data.height


def is_no_fuller(first, second):
    lighter = first[HEAVY] + first[LIGHT] <= second[HEAVY] + second[LIGHT]
    return lighter and first[BLOCKED] <= second[BLOCKED]


def last_stack(items, height):
    return (items - 1) % height + 1


def criterion_3(first, second, data):
    has_base = first[HEAVY] >= data.height - 1
    has_room = last_stack(first[LIGHT], data.height) <= last_stack(second[LIGHT], data.height)
    return is_no_fuller(first, second) and (has_base or has_room)


def exposed(state, height):
    return max(state[LIGHT], state[HEAVY] + state[LIGHT] - height + 1)


def corrected(first, second, data):
    return is_no_fuller(first, second) and exposed(first, data.height) <= exposed(second, data.height)


def main():
    kinds = "-HHHLLL-"  # the depot, customers with one heavy or light item, and one with none
    tails, heads = np.nonzero(~np.eye(len(kinds), dtype=bool))
    graph = Graph(tails, heads, costs=1, source=0, sink=0)
    items, is_light = [int(kind != "-") for kind in kinds], [kind == "L" for kind in kinds]
    data = {"items": items, "is_light": is_light, "stacks": 2, "height": 2}

    def spelled(vertices):
        return "".join(kinds[vertex] for vertex in vertices).replace("-", "")

    try:
        check_resource(Resource(extend, criterion_3, data=data, width=3, name="criterion 3"), graph)
        sys.exit("no counter-example was found")
    except Counterexample as fault:
        print(fault)
        first, second = (spelled(fault.evidence[label].path) for label in ("first", "second"))
        rest = spelled(fault.evidence["completion"])
        print(f"{first} dominates {second}, yet {second}+{rest} can be loaded and {first}+{rest} cannot")

    coverage = check_resource(Resource(extend, corrected, data=data, width=3), graph)
    print(f"the corrected rule holds for all {coverage.dominations} pairs of labels that it compares")


if __name__ == "__main__":
    main()
