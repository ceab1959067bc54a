"""Team orienteering: a few paths of limited length collect as high a score as they can.

    python examples/team_orienteering.py [FILE]

A file is in Chao's format: the lines `n`, `m` and `tmax`, then x, y and score from the start to the end.
"""

import sys
from pathlib import Path

import numpy as np

import colgen
from colgen.oracles.labelling import Graph


def read(path):
    text = colgen.read_text(path)
    head, points = text.numbers(text.lines[:3], 1, skip=1), text.numbers(text.lines[3:], 3)
    if len(points) < 2 or len(points) != head[0, 0]:
        raise text.error("expected n, m and tmax, and then n points")
    return points, int(head[1, 0]), head[2, 0]


def build_model(instance):
    points, teams, longest = instance
    places, scores, end = points[:, :2], points[:, 2], len(points) - 1
    tails, heads = np.nonzero(~np.eye(len(points), dtype=bool))
    lengths = np.linalg.norm(places[tails] - places[heads], axis=1)
    gains = np.where(heads == end, 0, scores[heads])
    graph = Graph(tails, heads, gains, source=0, sink=end, consumption=lengths, latest=longest)

    model = colgen.PathModel(num_elements=len(points) - 2, sense="max")
    model.add_paths(graph, max_paths=teams)
    for point in range(model.num_elements):
        model.add_row(model.visits(point) <= 1)
    return model


def main(path=Path(__file__).parent / "instances" / "scores14.txt"):
    result = colgen.solve(build_model(read(path)), time_limit=60)
    for team in result.solution or ():
        print(f"score {team.cost:g}:", *team.vertices)
    print(result.status, result.objective)


if __name__ == "__main__":
    try:
        main(*sys.argv[1:2])
    except colgen.InputError as error:
        sys.exit(str(error))
