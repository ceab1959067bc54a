"""`colgen solve`."""

import logging
import math
import time
from collections.abc import Sequence
from pathlib import Path
from typing import Annotated, Any

from typer import Option

from colgen.cli.flags import AsJson, InstanceFile, Quiet
from colgen.cli.inputs import digest, engine_settings, files_read, initial_solution
from colgen.cli.reports import result_report
from colgen.core.errors import InputError
from colgen.core.problem import Problem
from colgen.files.documents import json_text
from colgen.files.plotting import require_plotting
from colgen.files.result_file import ResultFile
from colgen.files.writing import known_suffix, require_writable, write_atomically

logger = logging.getLogger(__name__)


def solve(
    problem: Problem,
    file: InstanceFile,
    instance_options: dict[str, Any],
    options: dict[str, Any],
    time_limit: Annotated[float | None, Option(metavar="S", help="Seconds for the whole solve.")] = None,
    memory_limit: Annotated[float | None, Option(metavar="GB", help="Memory for the process.")] = None,
    seed: Annotated[int | None, Option(metavar="N", help="Seed of the solver's random choices.")] = None,
    threads: Annotated[int | None, Option(metavar="N", help="Threads that oracles may use.")] = None,
    json: AsJson = False,
    quiet: Quiet = False,
    output: Annotated[
        list[Path] | None,
        Option(
            metavar="FILE", help="Save the result (.json), or the solution in another format. Repeatable."
        ),
    ] = None,
    plot: Annotated[Path | None, Option(metavar="FILE", help="Draw the solution: .png, .svg, .pdf.")] = None,
    cutoff: Annotated[float | None, Option(metavar="X", help="Seek only solutions this good.")] = None,
    initial: Annotated[Path | None, Option(metavar="SOLUTION", help="Start from this solution.")] = None,
    export_master: Annotated[Path | None, Option(metavar="FILE", help="Save the final master as LP.")] = None,
    settings: Annotated[Path | None, Option(metavar="FILE", help="The engine's settings, in TOML.")] = None,
    set_: Annotated[
        list[str] | None, Option("--set", metavar="NAME=VALUE", help="One setting of the engine. Repeatable.")
    ] = None,
) -> int:
    """Solve an instance.

    Example: colgen solve PROBLEM FILE --time-limit 60 --output result.json --plot result.png
    """
    import_seconds = time.process_time()
    limits = {"time_limit": time_limit, "memory_limit": memory_limit, "seed": seed, "threads": threads}
    keywords: dict[str, Any] = {"settings": engine_settings(settings, set_ or (), **limits)}
    chosen = problem.options.from_mapping(options)
    problem.instance_options.from_mapping(instance_options)
    if cutoff is not None and not math.isfinite(cutoff):
        raise InputError(f"the cutoff must be a finite number, not {cutoff}")
    _require_outputs(
        problem, output or (), plot, export_master, [*files_read([file], instance_options), settings]
    )
    instance = problem.read(file, **instance_options)
    source = {"file": file, "sha256": digest(file), "options": instance_options}
    start = None if initial is None else initial_solution(problem, instance, initial)
    extras = {"cutoff": cutoff, "initial_solution": start, "export_master": export_master}
    keywords |= {name: value for name, value in extras.items() if value is not None}

    result = problem.solve(instance, chosen, display=not quiet, **keywords)

    choices = {"options": chosen, "cutoff": cutoff, "initial": initial}
    record = ResultFile.of(problem, instance, result, source, choices, import_seconds)
    try:
        for path in output or ():
            _save(problem, instance, result.solution, record, path)
    finally:  # a full disk must not cost the result
        print(json_text(record.to_dict()) if json else result_report(problem, instance, result), end="")
    if plot is not None and problem.plot is not None:
        problem.plot(instance, result.solution, plot)
    if result.stopped_by == "interrupt":
        return 130
    return 0 if result.status in ("optimal", "feasible") else 1


def _require_outputs(
    problem: Problem, outputs: Sequence[Path], plot: Path | None, master: Path | None, used: list[Path | None]
) -> None:
    for path in outputs:
        known_suffix(path, [".json", *problem.solution_writers])
    if plot is not None:
        if problem.plot is None:
            raise InputError(f"{problem.name} has no plot")
        require_plotting(plot)
    for target in filter(None, [*outputs, plot, master]):
        require_writable(target, used)
        used.append(target)


def _save(problem: Problem, instance: Any, solution: Any, record: ResultFile, path: Path) -> None:
    if path.suffix.lower() == ".json":
        write_atomically(path, json_text(record.to_dict()))
    elif solution is None:
        logger.warning("%s is not written, since there is no solution", path)
    else:
        problem.solution_writers[path.suffix.lower()](instance, solution, path)
