"""Jobs on identical machines, with the least weighted tardiness. A path is the work of one machine.

    python examples/weighted_tardiness.py [FILE]

A file has the number of jobs, and lines of lengths, weights and due dates. `-2m` in its name is 2 machines.
"""

import re
import sys
from pathlib import Path

import numpy as np

import colgen
from colgen.oracles.labelling import Graph, Resource


def read(path):
    text = colgen.read_text(path)
    jobs = text.numbers(text.lines[1:], int(text.numbers(text.lines[:1], 1)[0, 0]))
    machines = re.search(r"-([1-9]\d*)m", text.stem)
    if len(jobs) != 3 or (jobs % 1).any() or not machines:
        raise text.error("expected three lines of whole numbers, and the machines in the name, as -2m")
    return jobs, int(machines[1])


def extend(clock, step, data):
    clock[0] += data.length[step.vertex]
    return data.weight[step.vertex] * max(0.0, clock[0] - data.due[step.vertex])


def is_no_later(first, second, data):
    return first[0] <= second[0]


def build_model(instance):
    jobs, machines = instance
    length, weight, due = np.pad(jobs, ((0, 0), (1, 0)))  # vertex 0 starts and ends a machine's work
    tails, heads = np.nonzero(~np.eye(len(length), dtype=bool))
    # A job that starts after the machines' mean load could move to another machine, and end no later.
    latest = (length.sum() - length.max()) // machines + length.max()
    graph = Graph(tails, heads, 0.0, source=0, sink=0, consumption=length[heads], latest=latest)
    tardiness = Resource(
        extend,
        is_no_later,
        data={"length": length, "weight": weight, "due": due},
        surcharging=True,
        cost_step=1,
        least_added=lambda job, time: weight[job] * np.maximum(0, time - due[job]),
    )

    model = colgen.PathModel(num_elements=len(length) - 1)
    model.add_paths(graph, [tardiness], max_paths=machines)
    for job in range(model.num_elements):
        model.add_row(model.visits(job) == 1)
    return model


def main(path=Path(__file__).parent / "instances" / "jobs7-2m.txt"):
    result = colgen.solve(build_model(read(path)), time_limit=120)
    for machine in result.solution or ():
        print(f"tardiness {machine.cost:g}:", *machine.vertices[1:-1])
    print(result.status, result.objective)


if __name__ == "__main__":
    try:
        main(*sys.argv[1:2])
    except colgen.InputError as error:
        sys.exit(str(error))
