"""Graph colouring: a column is a set of vertices with no edge between them, found by a MIP.

    python examples/graph_colouring.py [FILE]

A file is in DIMACS format: `p edge VERTICES EDGES`, then a line `e U V` for each edge.
"""

import sys

import numpy as np
import pyscipopt

import colgen
from colgen.branching import RyanFosterBranching
from colgen.oracles import MipOracle


def read(path):
    text, adjacent = colgen.read_text(path), None
    for line in text.lines:
        match line.text.lower().split():
            case ["p", _, size, _] if size.isdecimal() and adjacent is None:
                if int(size) > 10_000:
                    raise text.error(f"it has {size} vertices, and the limit is 10000", line.number)
                adjacent = np.zeros((int(size), int(size)), bool)
            case ["e", u, v] if adjacent is not None and u.isdecimal() and v.isdecimal():
                if int(u) == int(v) or not (0 < int(u) <= len(adjacent) and 0 < int(v) <= len(adjacent)):
                    raise text.error(f"an edge joins two vertices from 1 to {len(adjacent)}", line.number)
                adjacent[int(u) - 1, int(v) - 1] = True
            case [word, *_] if not word.startswith("c"):
                raise text.error(f"expected `p edge V E` and then `e U V`, not {line.text!r}", line.number)
    if adjacent is None:
        raise text.error("the line `p edge V E` is missing")
    return adjacent | adjacent.T


def queens(side=5):
    rows, columns = (np.abs(np.subtract.outer(line, line)) for line in np.divmod(np.arange(side**2), side))
    return ((rows == 0) | (columns == 0) | (rows == columns)) & (rows + columns > 0)


def cliques(adjacent):
    """Cliques that cover all edges. A row for each makes a far tighter MIP than a row for each edge."""
    uncovered = adjacent.copy()
    while uncovered.any():
        clique = [uncovered.sum(axis=1).argmax()]
        while (common := adjacent[clique].all(axis=0)).any():
            clique.append(np.where(common, uncovered[clique].sum(axis=0), -1).argmax())
        uncovered[np.ix_(clique, clique)] = False
        yield clique


def build_model(adjacent):
    mip = pyscipopt.Model()
    chosen = [mip.addVar(vtype="B") for _ in adjacent]
    for clique in cliques(adjacent):
        mip.addCons(pyscipopt.quicksum(chosen[vertex] for vertex in clique) <= 1)
    mip.addObjoffset(1)  # each colour costs 1

    model = colgen.Model(integral_objective=True)
    colours = model.add_subproblem(MipOracle(mip, chosen), num_features=len(chosen), min_cost=1)
    for vertex in range(len(chosen)):
        model.add_row(colours.features[vertex] == 1)
    model.add_branching_rule(RyanFosterBranching())
    return model


def solve(adjacent, time_limit=60):
    # Most branches leave the LP's value as it is, so trying them out tells nothing.
    settings = colgen.Settings(time_limit=time_limit, strong_candidates=0)
    return colgen.solve(build_model(adjacent), settings=settings)


def main(path=None):
    result = solve(read(path) if path else queens())
    for colour, (column, _) in enumerate(result.columns, 1):
        print(f"colour {colour}:", *(column.features.indices + 1))
    print(result.status, result.objective)


if __name__ == "__main__":
    try:
        main(*sys.argv[1:2])
    except colgen.InputError as error:
        sys.exit(str(error))
