"""Solutions as SCIP saves them: a line for each variable that is not 0."""

import re

from colgen.files.text import FilePath, read_text
from colgen.files.writing import write_atomically
from colgen.problems.mip.checker import check
from colgen.problems.mip.instance import Instance
from colgen.problems.mip.solution import Assignment

_HEADING = re.compile(r"(solution status|objective value)\s*:|=obj=", re.IGNORECASE)
_ENTRY = re.compile(r"(.*?)\s+(\S+)(\s+\(obj:.*\))?")


def write_sol(instance: Instance, assignment: Assignment, path: FilePath) -> None:
    lines = [f"objective value: {check(instance, assignment).cost!r}"]
    lines += [f"{name} {value:.17g}" for name, value in assignment.values.items() if value]
    write_atomically(path, "\n".join(lines) + "\n")


def read_sol(instance: Instance, path: FilePath) -> Assignment:
    """Also reads Gurobi's. The stated objective is left aside, since solvers round it."""
    text, values = read_text(path), dict[str, float]()
    for line in text.lines:
        if _HEADING.match(line.text):
            continue
        entry = _ENTRY.fullmatch(line.text)
        try:
            name, value = (entry[1], float(entry[2])) if entry else ("", float(""))
        except ValueError:
            raise text.error(f"expected a name and a number, not {line.text!r}", line.number) from None
        if name in values:
            raise text.error(f"{name} has a second value", line.number)
        values[name] = value
    return Assignment(values)
