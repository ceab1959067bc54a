"""Checks values against the model's own rows. It knows nothing of blocks."""

import math

import numpy as np

from colgen.core.verdict import Verdict, differs
from colgen.problems.mip.instance import Instance
from colgen.problems.mip.solution import Assignment, vector_of

_TOLERANCE = 1e-6
_ROUNDING = 1e-12


def check(instance: Instance, assignment: Assignment) -> Verdict:
    """A row may be off by 1e-6, and by that share of its continuous terms, since solvers round those."""
    known = set(instance.variables)
    faults = [f"There is no variable {name}." for name in assignment.values if name not in known]
    values = vector_of(instance, assignment)
    faults += [f"{instance.variables[i]} is {values[i]}." for i in np.flatnonzero(~np.isfinite(values))]
    if faults:
        return Verdict(faults, None)
    for index in np.flatnonzero(instance.whole & (np.abs(values - values.round()) > _TOLERANCE)):
        faults.append(f"{instance.variables[index]} is {values[index]:.12g}, which is not whole.")
    values = np.where(
        instance.whole & (np.abs(values - values.round()) <= _TOLERANCE), values.round(), values
    )
    shares = np.where(instance.whole, _ROUNDING, _TOLERANCE) * np.abs(values)
    faults += _outside("", instance.variables, values, (instance.lower, instance.upper), shares)
    sides = instance.row_lower, instance.row_upper
    faults += _outside("Row ", instance.rows, instance.matrix @ values, sides, abs(instance.matrix) @ shares)
    objective = math.fsum([*(instance.costs * values), instance.offset])
    if differs(assignment.objective, objective):
        faults.append(f"The objective is stated as {assignment.objective:.12g}, but it is {objective:.12g}.")
    return Verdict(faults, objective)


def _outside(
    kind: str,
    names: tuple[str, ...],
    values: np.ndarray,
    limits: tuple[np.ndarray, np.ndarray],
    room: np.ndarray,
) -> list[str]:
    lower, upper = limits
    excess = np.maximum(lower - values, values - upper)
    return [
        f"{kind}{names[index]} is {values[index]:.12g}, not from {lower[index]:.12g} to {upper[index]:.12g}."
        for index in np.flatnonzero(~(excess <= _TOLERANCE + room))
    ]
