"""`colgen compare`."""

from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from colgen.cli.flags import Quiet
from colgen.cli.inputs import files_read
from colgen.core.problem import Problem
from colgen.experiments import comparing, tables
from colgen.files.plotting import require_plotting
from colgen.files.writing import known_suffix, require_writable


def compare(
    problem: Problem,
    files: Annotated[list[Path], Argument(metavar="FILE...", help="The instances.", show_default=False)],
    instance_options: dict[str, Any],
    configurations: Annotated[
        Path | None, Option(metavar="FILE", help="Configurations in TOML. Default: the problem's ladder.")
    ] = None,
    time_limit: Annotated[
        float | None, Option(metavar="S", help="Seconds for each run. Default: 60.")
    ] = None,
    seed: Annotated[int | None, Option(metavar="N", help="Seed of every run.")] = None,
    reference: Annotated[
        bool, Option(help="Solve each instance once more, for the value that gaps are measured against.")
    ] = True,
    output: Annotated[
        list[Path] | None, Option(metavar="FILE", help="Save the table: .csv, .md, .tex, .txt. Repeatable.")
    ] = None,
    plot: Annotated[Path | None, Option(metavar="FILE", help="Draw the table: .png, .svg, .pdf.")] = None,
    convergence: Annotated[Path | None, Option(metavar="FILE", help="Draw the bounds over time.")] = None,
    quiet: Quiet = False,
) -> int:
    """Compare the bounds of several configurations.

    Example: colgen compare PROBLEM FILE1 FILE2 --output bounds.tex --plot bounds.png
    """
    problem.instance_options.from_mapping(instance_options)
    for path in output or ():
        known_suffix(path, tables.RENDERERS)
    for path in filter(None, [plot, convergence]):
        require_plotting(path)
    used = [*files_read(files, instance_options), configurations]
    for path in filter(None, [*(output or ()), plot, convergence]):
        require_writable(path, used)
        used.append(path)
    comparison = comparing.compare(
        problem,
        files,
        configurations,
        instance_options=instance_options,
        time_limit=time_limit,
        seed=seed,
        reference=reference,
        display=not quiet,
    )
    try:
        for path in output or ():
            comparison.save(path)
    finally:
        print(comparison)
    if plot is not None and comparison.rows:
        comparison.plot(plot)
    if convergence is not None and comparison.rows:
        comparison.plot_convergence(convergence)
    if comparison.interrupted:
        return 130
    return 0 if any(row.bound is not None for row in comparison.rows) else 1
