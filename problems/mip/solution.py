"""Values for the variables of a model."""

import math

import attrs
import numpy as np

from colgen.problems.mip.instance import Instance


@attrs.frozen
class Assignment:
    """Values by the names of their variables. One that is left out is 0. The objective is optional."""

    values: dict[str, float]
    objective: float | None = None


def assignment_of(instance: Instance, values: np.ndarray) -> Assignment:
    """A solver's values, without the traces by which they miss a whole number or a limit."""
    values = np.where(instance.whole, values.round(), values).clip(*instance.limits) + 0.0
    objective = math.fsum([*(instance.costs * values), instance.offset])
    return Assignment(dict(zip(instance.variables, values.tolist(), strict=True)), objective)


def vector_of(instance: Instance, assignment: Assignment) -> np.ndarray:
    return np.array([assignment.values.get(name, 0.0) for name in instance.variables], float)
