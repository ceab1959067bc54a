"""`colgen generate`."""

from pathlib import Path
from typing import Annotated, Any

from typer import Option

from colgen.cli.inputs import files_read
from colgen.cli.reports import facts
from colgen.core.errors import InputError
from colgen.core.problem import Problem
from colgen.files.writing import require_writable


def generate(
    problem: Problem,
    output: Annotated[Path, Option(metavar="FILE", help="Where to save it; the suffix sets the format.")],
    generator_options: dict[str, Any],
    seed: Annotated[int, Option(metavar="N", help="The same seed gives the same instance.")] = 0,
) -> int:
    """Make a random instance.

    Example: colgen generate PROBLEM --seed 1 --output instance.json
    """
    if problem.generate is None or problem.write is None:
        raise InputError(f"{problem.name} has no generator")
    problem.generator_options.from_mapping(generator_options)
    require_writable(output, files_read([], generator_options))
    instance = problem.generate(seed=seed, **generator_options)
    problem.write(instance, output)
    print(facts(problem, instance, {"saved as": output}), end="")
    return 0
