"""`colgen experiment`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Exit, Option

from colgen.cli.flags import Quiet
from colgen.experiments import running, study
from colgen.files import plotting
from colgen.files.writing import known_suffix, require_writable


def experiment(
    plan: Annotated[
        Path, Argument(metavar="PLAN", help="The plan, in TOML. Or a .sqlite store, to report on it only.")
    ],
    store: Annotated[
        Path | None,
        Option(metavar="FILE", help="Where runs are kept. Default: the plan's name with .sqlite."),
    ] = None,
    output: Annotated[
        list[Path] | None,
        Option(
            metavar="FILE",
            help="Save a report (.html, .csv, .md, .tex, .txt) or a profile (.png, .svg, .pdf). Repeatable.",
        ),
    ] = None,
    jobs: Annotated[
        int | None, Option(metavar="N", help="Local runs at a time. Default: one a core.")
    ] = None,
    pin: Annotated[bool, Option("--pin", help="Give each local job cores of its own.")] = False,
    scheduler: Annotated[
        str | None, Option(metavar="ADDRESS", help="Run on this Dask scheduler, which must be trusted.")
    ] = None,
    only: Annotated[
        str, Option(metavar="WORD", help="One set, or the instances with this in their name.")
    ] = "",
    time_share: Annotated[float, Option(metavar="X", help="Scale all time limits.")] = 1.0,
    retry: Annotated[bool, Option("--retry", help="Repeat the runs that crashed or hung.")] = False,
    quiet: Quiet = False,
) -> None:
    """Run a plan of experiments, and report on it.

    Runs that are already stored are not repeated.

    Example: colgen experiment study.toml --output study.html --output study.tex
    """
    is_store = plan.suffix.lower() == ".sqlite"
    used = [plan, store or running.store_of(plan)]
    for path in output or ():
        if known_suffix(path, study.SUFFIXES) in plotting.SUFFIXES:
            plotting.require_plotting()
        require_writable(path, used)
        used.append(path)
    if is_store:
        done = study.load_study(plan)
    else:
        require_writable(used[1], [plan])
        choices = {"jobs": jobs, "scheduler": scheduler, "pin": pin, "only": only, "time_share": time_share}
        done = running.run_experiment(plan, store, retry=retry, display=not quiet, **choices)  # type: ignore[arg-type]
    try:
        for path in output or ():
            done.save(path)
    finally:
        print(done)
    raise Exit(130 if done.interrupted else int(bool(done.flags or done.missing)))
