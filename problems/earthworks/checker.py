"""Checks a schedule from the definitions. It shares no logic with the solvers."""

import itertools
import math
from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np

from colgen.core.verdict import Verdict, differs
from colgen.problems.earthworks.instance import Instance
from colgen.problems.earthworks.solution import Schedule, Task

_MINUTES = 1e-6  # the tolerance on a date


def check(instance: Instance, schedule: Schedule, partial: bool = False) -> Verdict:
    """Volume that is left unassigned is a violation, unless the schedule is said to be `partial`."""
    hauls = {str(haul.id): index for index, haul in enumerate(instance.hauls)}
    crews = {str(crew.id): index for index, crew in enumerate(instance.crews)}
    faults = []
    for number, task in enumerate(schedule.tasks, 1):
        faults += [f"Task {number} does {task.haul}, which is no haul."] * (str(task.haul) not in hauls)
        faults += [f"Task {number} has {task.crew}, which is no crew."] * (str(task.crew) not in crews)
        if not -1e12 < task.start <= task.end < 1e12:
            faults.append(f"Task {number} cannot last from {task.start} to {task.end}.")
    if faults:
        return Verdict(faults, None)
    of_haul, of_crew = defaultdict[int, list[Task]](list), defaultdict[int, list[Task]](list)
    moved, slack = [0.0] * len(hauls), [1e-10 * haul.volume for haul in instance.hauls]
    for number, task in enumerate(schedule.tasks, 1):
        haul, crew = hauls[str(task.haul)], crews[str(task.crew)]
        of_haul[haul].append(task)
        of_crew[crew].append(task)
        shifts, speed = instance.working_times[crew], float(instance.speeds[haul, crew])
        volume = speed * float(np.diff(shifts.clip(task.start, task.end)).sum())
        moved[haul] += volume
        slack[haul] += speed * _MINUTES * (len(of_haul[haul]) <= 1000)
        faults += [f"Task {number} {fault}." for fault in _task_faults(instance, task, haul, speed, volume)]
    for index, own in enumerate(instance.hauls):
        if moved[index] > own.volume + slack[index]:
            faults.append(
                f"Haul {own.id} has a volume of {own.volume:.12g}, but {moved[index]:.12g} is moved."
            )
        elif not partial and (moved[index] < own.volume - slack[index] or not of_haul[index]):
            faults.append(
                f"Haul {own.id} has {own.volume - moved[index]:.10g} of {own.volume:.10g} unassigned."
            )
    ends = {haul: max(task.end for task in tasks) for haul, tasks in of_haul.items() if tasks}
    starts = {haul: min(task.start for task in tasks) for haul, tasks in of_haul.items() if tasks}
    for first, second in instance.arcs:
        if starts.get(second, math.inf) < ends.get(first, -math.inf) - _MINUTES:
            names = instance.hauls[second].id, instance.hauls[first].id
            faults.append(f"Haul {names[0]} starts at {starts[second]:.10g}, before {names[1]} has ended.")
    distance = presence = charges = 0.0
    for crew, tasks in of_crew.items():
        tasks.sort(key=lambda task: task.start + task.end)
        faults += _overlaps(tasks)
        path = [0.0, *(instance.hauls[hauls[str(task.haul)]].source for task in tasks)]
        distance += math.fsum(abs(second - first) for first, second in itertools.pairwise(path))
        stay = max(task.end for task in tasks) - min(task.start for task in tasks)
        presence, charges = presence + stay, charges + instance.crews[crew].cost * stay
    for name, true in (("crews", len(of_crew)), ("distance", distance), ("presence", presence)):
        if differs(stated := getattr(schedule, name), true):
            faults.append(f"The schedule states {stated:.12g} for its {name}, but it is {true:.12g}.")
    cost = (
        instance.crew_cost * len(of_crew)
        + instance.distance_cost * distance
        + instance.presence_weight * charges
    )
    return Verdict(faults, cost)


def _task_faults(instance: Instance, task: Task, haul: int, speed: float, volume: float) -> Iterator[str]:
    if not speed:
        yield f"gives haul {task.haul} to crew {task.crew}, which may not do it"
    periods = instance.windows[haul].tolist()
    if not any(first - _MINUTES <= task.start and task.end <= last + _MINUTES for first, last in periods):
        yield f"lies in no period of haul {task.haul}"
    if task.volume is not None and not abs(task.volume - volume) <= speed * _MINUTES + 1e-10 * volume:
        yield f"states a volume of {task.volume:.12g}, but it is {volume:.12g}"


def _overlaps(tasks: Sequence[Task]) -> Iterator[str]:
    for first, second in itertools.pairwise(tasks):
        if second.start < first.end - _MINUTES:
            yield f"Crew {first.crew} starts {second.haul} at {second.start:g}, while it does {first.haul}."
