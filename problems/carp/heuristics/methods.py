"""The named heuristics. Each yields walks, which need not be feasible."""

from collections.abc import Iterator, Sequence

import numpy as np

from colgen.core.budget import Budget
from colgen.core.random_numbers import random_state
from colgen.problems.carp.data import MAKESPAN, Tasks
from colgen.problems.carp.heuristics.evolution import MAIN, Phase, Population
from colgen.problems.carp.heuristics.memetic import TourBreeder
from colgen.problems.carp.heuristics.merging import merge
from colgen.problems.carp.heuristics.path_scanning import AT_RANDOM, RULES, scan, ulusoy
from colgen.problems.carp.heuristics.split import score_of, split
from colgen.problems.carp.options import Options


def in_file_order(tasks: Tasks) -> np.ndarray:
    return np.arange(1, tasks.task.max() + 2)


def _candidates(
    tasks: Tasks, method: str, options: Options, rng: np.random.Generator, budget: Budget
) -> Iterator[np.ndarray]:
    state, rules = random_state(rng), RULES if options.rule is None else (options.rule,)
    if method == "path-scanning":
        yield from (scan(tasks, rule, state) for rule in rules)
    elif method == "random-path-scanning":
        yield from (scan(tasks, AT_RANDOM, state) for _ in range(options.scans))
    elif method == "ulusoy":
        yield from (ulusoy(tasks, rule, state, options.split) for rule in rules)
    elif method == "split":
        yield split(tasks, in_file_order(tasks), options.split)
    else:
        yield merge(tasks, method == "augment-merge", budget.flag)


def constructed(
    tasks: Tasks, method: str, options: Options, rng: np.random.Generator, budget: Budget
) -> np.ndarray:
    """The best of a method's walks. One with more trips than vehicles is split again."""
    best, least = np.zeros(1, np.int64), np.inf
    for walk in _candidates(tasks, method, options, rng, budget):
        if np.count_nonzero(walk == 0) - 1 > tasks.vehicles:
            walk = split(tasks, walk[walk > 0])
        if (score := score_of(tasks, walk)) < least:
            best, least = walk, score
        if budget.expired:
            break
    return best


def memetic(
    tasks: Tasks,
    options: Options,
    rng: np.random.Generator,
    budget: Budget,
    known: Sequence[np.ndarray] = (),
    main: Phase = MAIN,
) -> Iterator[np.ndarray]:
    """Yields each new best walk. `known` walks join the first population."""
    is_makespan = tasks.objective == MAKESPAN
    methods = ("ulusoy",) if is_makespan else ("path-scanning", "augment-merge", "ulusoy")
    walks = [*known, *(constructed(tasks, m, options, rng, budget) for m in methods)]
    breeder = TourBreeder(tasks, in_file_order(tasks), options.split, options.crossover)
    restarts = (10 if is_makespan else 20) if options.restarts is None else options.restarts
    for member in Population(breeder, rng, budget).evolve(map(breeder.member_of, walks), restarts, main):
        yield member.genes[1]
