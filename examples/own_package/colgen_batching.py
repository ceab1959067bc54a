"""Batching: an oven bakes jobs in batches, each as long as its longest job. Finish as early as possible.

The entry point in pyproject.toml adds this problem to the command line:

    pip install ./examples/own_package
    colgen solve batching examples/own_package/jobs.txt --output plan.json
    colgen check batching examples/own_package/jobs.txt plan.json
"""

from typing import NamedTuple

import attrs

import colgen
from colgen.branching import RyanFosterBranching
from colgen.oracles import KnapsackOracle
from colgen.stages import solver


class Instance(NamedTuple):
    capacity: int
    sizes: list[int]
    durations: list[int]


def read(path):
    text, rows = colgen.read_text(path), []
    for line in text.lines:
        words = line.text.split()
        if len(words) != (2 if rows else 1) or not all(word.isdecimal() for word in words):
            expected = "a job's size and duration" if rows else "the capacity"
            raise text.error(f"expected {expected} in whole numbers, not {line.text!r}", line.number)
        rows.append([int(word) for word in words])
        if rows[-1][0] > rows[0][0]:
            raise text.error(f"this job does not fit in an oven of {rows[0][0]}", line.number)
    if len(rows) < 2:
        raise text.error("there is no job")
    return Instance(rows[0][0], [size for size, _ in rows[1:]], [duration for _, duration in rows[1:]])


def check(instance, batches):
    """A solution is a list of batches, each a list of jobs numbered from 1."""
    numbered = isinstance(batches, list) and all(isinstance(batch, list) for batch in batches)
    jobs = [job for batch in batches for job in batch] if numbered else []
    if any(type(job) is not int for job in jobs) or sorted(jobs) != list(range(1, len(instance.sizes) + 1)):
        return colgen.Verdict(["the batches must hold each job once"], None)
    loads = [sum(instance.sizes[job - 1] for job in batch) for batch in batches]
    faults = [f"batch {n} holds {load}" for n, load in enumerate(loads, 1) if load > instance.capacity]
    objective = sum(max((instance.durations[job - 1] for job in batch), default=0) for batch in batches)
    return colgen.Verdict(faults, objective)


def with_batches(solution):
    batches = [(column.features.indices + 1).tolist() for column, _ in solution.columns]
    return attrs.evolve(solution, payload=[batch for batch in batches if batch])


@solver(colgen.SettingsBase, check)
def solve(instance, options, stages):
    # Batches of each duration are a subproblem, open to the jobs that are no longer.
    model, jobs = colgen.Model(integral_objective=True, checker=with_batches), range(len(instance.sizes))
    lengths = sorted(set(instance.durations))
    for length in lengths:
        fits = [duration <= length for duration in instance.durations]
        oracle = KnapsackOracle(instance.sizes, instance.capacity, bounds=fits, fixed_cost=length)
        model.add_subproblem(oracle, len(jobs), max_columns=len(jobs))
    for job in jobs:
        model.add_row(sum(subproblem.features[job] for subproblem in model.subproblems) == 1)
    model.add_branching_rule(RyanFosterBranching())

    def column(batch):
        length = max(instance.durations[job - 1] for job in batch)
        return colgen.Column(length, {job - 1: 1 for job in batch}, subproblem=lengths.index(length))

    def solution_of(batches):
        return colgen.Solution(column(batch) for batch in batches if batch)

    stages.tree(stages.use(model, solution_of))


PROBLEM = colgen.Problem(name="batching", summary="Batches for an oven.", read=read, solve=solve, check=check)
