"""Between instances and PySCIPOpt's models."""

import contextlib
import math
import os
import re
import tempfile
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import IO, Any

import numpy as np
from scipy import sparse

from colgen.core.errors import InputError
from colgen.files.text import Text
from colgen.problems.mip.instance import Instance

_STANDARD_ERROR = 2


def from_scip(model: Any, blocks: Iterable[Iterable[str]] | None = None) -> Instance:
    """A copy of a linear PySCIPOpt model. Each of the `blocks` lists the names of its constraints.

    A name that was given before gets `~2`, `~3` and so on.
    """
    import pyscipopt

    if not isinstance(model, pyscipopt.Model):
        raise InputError(f"from_scip takes a pyscipopt.Model, not {model!r}")
    variables, constraints = model.getVars(transformed=False), model.getConss(transformed=False)
    for constraint in constraints:
        if (kind := constraint.getConshdlrName()) != "linear":
            raise InputError(f"the model must be linear, but its constraint {constraint.name!r} is {kind}")
    position = {variable.ptr(): index for index, variable in enumerate(variables)}
    indices, values, starts = list[int](), list[float](), [0]
    for constraint in constraints:
        indices += [position[variable.ptr()] for variable in model.getConsVars(constraint) or ()]
        values += model.getConsVals(constraint) or ()
        starts.append(len(indices))
    return Instance(
        name=model.getProbName(),
        sense="max" if model.getObjectiveSense() == "maximize" else "min",
        offset=model.getObjoffset(),
        variables=_distinct(variable.name for variable in variables),
        costs=[variable.getObj() for variable in variables],
        lower=[variable.getLbOriginal() for variable in variables],
        upper=[variable.getUbOriginal() for variable in variables],
        whole=[variable.vtype() in ("BINARY", "INTEGER") for variable in variables],
        rows=_distinct(own.name or f"row{number}" for number, own in enumerate(constraints, 1)),
        matrix=sparse.csr_array((values, indices, starts), (len(constraints), len(variables)), dtype=float),
        row_lower=[model.getLhs(constraint) for constraint in constraints],
        row_upper=[model.getRhs(constraint) for constraint in constraints],
        blocks=blocks,
    )


def _distinct(names: Iterable[str]) -> list[str]:
    taken: dict[str, int] = {}
    for name in names:
        free = name
        while free in taken:
            taken[name] += 1
            free = f"{name}~{taken[name]}"
        taken[free] = 1
    return list(taken)


def to_scip(instance: Instance) -> tuple[Any, list[Any]]:
    """The model, and its variables in the instance's order."""
    import pyscipopt

    model = pyscipopt.Model(instance.name)
    model.hideOutput()
    variables = []
    columns = instance.variables, instance.costs, *instance.limits, instance.whole
    for name, cost, lower, upper, is_whole in zip(*columns, strict=True):
        kind = "C" if not is_whole else "B" if lower >= 0 and upper <= 1 else "I"
        variables.append(model.addVar(name, kind, _finite(lower), _finite(upper), float(cost)))
    matrix = instance.matrix
    for index, name in enumerate(instance.rows):
        sides = (
            max(instance.row_lower[index], -model.infinity()),
            min(instance.row_upper[index], model.infinity()),
        )
        row = model.addCons(pyscipopt.ExprCons(pyscipopt.Expr(), *map(float, sides)), name)
        entries = slice(*matrix.indptr[index : index + 2])
        for position, weight in zip(
            matrix.indices[entries].tolist(), matrix.data[entries].tolist(), strict=True
        ):
            model.addCoefLinear(row, variables[position], weight)
    model.addObjoffset(instance.offset)
    if instance.sense == "max":
        model.setMaximize()
    return model, variables


def _finite(limit: np.floating) -> float | None:
    return float(limit) if math.isfinite(limit) else None


def parsed(text: Text, suffix: str) -> Instance:
    """Lets SCIP read the decoded content, as `.lp` or `.mps`."""
    import pyscipopt

    model = pyscipopt.Model()
    model.hideOutput()
    with tempfile.TemporaryDirectory() as folder, _caught_errors() as errors:
        path = Path(folder, f"model{suffix}")
        path.write_text(text.content + "\n", encoding="utf-8")
        try:
            model.readProblem(str(path))
        except Exception:  # PySCIPOpt has no class for a file that it cannot read
            errors.seek(0)
            raise _refusal(text, errors.read().decode(errors="replace")) from None
    with text.naming():
        return from_scip(model)


def _refusal(text: Text, complaint: str) -> InputError:
    first = re.search(r"ERROR: (.*)", complaint)
    cause = first[1].strip() if first and "in function call" not in first[1] else "SCIP cannot read it"
    line = re.search(r" in line (\d+)", cause)
    return text.error(cause.replace(line[0], "") if line else cause, int(line[1]) if line else None)


@contextlib.contextmanager
def _caught_errors() -> Iterator[IO[bytes]]:
    """SCIP says what is wrong with a file on the process's standard error, and nowhere else."""
    with tempfile.TemporaryFile() as errors:
        former = os.dup(_STANDARD_ERROR)
        try:
            os.dup2(errors.fileno(), _STANDARD_ERROR)
            yield errors
        finally:
            os.dup2(former, _STANDARD_ERROR)
            os.close(former)


def rendered(instance: Instance, suffix: str) -> str:
    with tempfile.TemporaryDirectory() as folder, _caught_errors():
        path = Path(folder, f"model{suffix}")
        to_scip(instance)[0].writeProblem(str(path), verbose=False)
        return path.read_text(encoding="utf-8")
