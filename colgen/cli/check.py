"""`colgen check`."""

import logging
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Annotated, Any

import attrs
from typer import Argument

from colgen.cli.flags import AsJson, InstanceFile
from colgen.cli.inputs import digest, read_result, solution_in
from colgen.cli.reports import facts
from colgen.core.errors import InputError
from colgen.core.problem import Problem
from colgen.core.verdict import Verdict, differs
from colgen.files.documents import json_text
from colgen.files.result_file import FORMAT, ResultFile

logger = logging.getLogger(__name__)


def check(
    problem: Problem,
    file: InstanceFile,
    solution: Annotated[Path, Argument(metavar="SOLUTION", help="A saved result, or a solution file.")],
    instance_options: dict[str, Any],
    json: AsJson = False,
) -> int:
    """Check a solution and its stated cost.

    The instance options that a saved result records apply, unless they are given here.

    Example: colgen check PROBLEM FILE result.json
    """
    problem.instance_options.from_mapping(instance_options)
    saved = read_result(problem, solution)
    if saved is not None:
        instance_options = _with_recorded(problem, instance_options, saved, solution)
    instance = problem.read(file, **instance_options)
    if saved is not None and saved.instance.get("sha256") not in (None, digest(file)):
        logger.warning("%s was made from a file that differs from %s", solution, file)
    own = solution_in(problem, instance, solution, saved and saved.solution, saved is None)
    verdict = Verdict(["The file holds no solution."], None) if own is None else problem.check(instance, own)
    violations = list(verdict.violations)
    if saved is not None:
        if verdict.cost is not None and differs(saved.objective, verdict.cost):
            violations.append(
                f"The stated objective is {saved.objective:.12g}, but it is {verdict.cost:.12g}."
            )
        violations += _misstated(saved.objectives or {}, verdict)
        for number, point in enumerate(saved.front or (), 1):
            found = problem.check(instance, solution_in(problem, instance, solution, point.solution, False))
            faults = [*found.violations, *_misstated(point.objectives, found)]
            violations += [f"Solution {number} of the front: {fault}" for fault in faults]
    outcome: dict[str, Any]
    if json:
        outcome = {"feasible": not violations, "cost": verdict.cost, "violations": violations}
        outcome |= {"objectives": verdict.objectives} if verdict.objectives else {}
        print(json_text({"format": FORMAT, **outcome, "options": instance_options}), end="")
    else:
        outcome = {"check": "failed" if violations else "passed", "cost": verdict.cost, **verdict.objectives}
        print(facts(problem, instance, outcome) + "".join(f"\n{line}" for line in violations))
    return 1 if violations else 0


def _misstated(stated: Mapping[str, float], verdict: Verdict) -> Iterator[str]:
    for name, true in verdict.objectives.items():
        if differs(stated.get(name), true):
            yield f"The stated {name} is {stated[name]:.12g}, but it is {true:.12g}."


def _with_recorded(problem: Problem, given: dict[str, Any], saved: ResultFile, path: Path) -> dict[str, Any]:
    recorded = saved.instance.get("options") or {}
    if not isinstance(recorded, dict):
        raise InputError(f"{path}: instance.options must be an object")
    if saved.problem not in (None, problem.name):
        logger.warning("%s is a result of %s, and is checked as %s", path, saved.problem, problem.name)
        known = attrs.fields_dict(problem.instance_options)
        recorded = {name: value for name, value in recorded.items() if name in known}
    if fault := _fault(problem, recorded):
        raise InputError(f"{path}: instance.options: {fault}")
    for name, value in recorded.items():
        if not _fault(problem, {name: value, **given}):  # else a flag has replaced it with an alternative
            given = {name: value, **given}
    return given


def _fault(problem: Problem, options: Mapping[str, Any]) -> InputError | None:
    try:
        problem.instance_options.from_mapping(options)
    except InputError as error:
        return error
    return None
