"""Puts the commands together for the problem that is asked for, and turns errors into exit codes."""

import contextlib
import io
import logging
import sys
from collections.abc import Callable, Iterator, Sequence
from importlib import metadata
from typing import Annotated

import typer

from colgen.cli import check, compare, experiment, generate, solve
from colgen.cli.flags import command_for
from colgen.core.errors import InputError, ModelError
from colgen.core.problem import Problem, load_problem, problem_names

_COMMANDS: dict[str, Callable[..., int]] = {
    "solve": solve.solve,
    "check": check.check,
    "generate": generate.generate,
    "compare": compare.compare,
}


def main(arguments: Sequence[str] | None = None) -> int:
    """Returns 0 for a solution or a passed check, else 1; 2 for bad input; 130 after Ctrl-C."""
    arguments = list(sys.argv[1:] if arguments is None else arguments)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        with _showing_warnings():
            _app(arguments)(arguments, prog_name="colgen")
    except SystemExit as ending:
        return int(ending.code or 0)
    except (InputError, ModelError) as error:
        print(f"error: {error}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        return 130
    return 0


def _problem_in(arguments: list[str]) -> Problem | None:
    """The flags depend on the problem, so it has to be found before they are parsed."""
    if len(arguments) < 2 or arguments[0] not in _COMMANDS:
        return None
    if not arguments[1].startswith("-"):
        return load_problem(arguments[1])
    names = problem_names()
    return next((load_problem(word) for word in arguments[2:] if word in names), None)


def _app(arguments: list[str]) -> typer.Typer:
    problem, names = _problem_in(arguments), ", ".join(problem_names())
    asked = [name for name in _COMMANDS if [name] == arguments[:1]]
    app = typer.Typer(
        add_completion=False,
        no_args_is_help=True,
        rich_markup_mode=None,
        pretty_exceptions_enable=False,
        context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
    )
    app.callback(epilog=f"Problems: {names}.")(_colgen)
    for name in asked or _COMMANDS:  # building the other commands would only slow the start
        if problem is None:
            epilog = f"Problems: {names}. See `colgen {name} PROBLEM --help` for its options."
        else:
            epilog = f"{problem.name}: {problem.summary}"
        app.command(name, epilog=epilog)(command_for(_COMMANDS[name], problem))
    app.command()(experiment.experiment)
    return app


def _print_version(asked: bool) -> None:
    if asked:
        print(f"colgen {metadata.version('colgen')}")
        raise typer.Exit


def _colgen(
    version: Annotated[
        bool, typer.Option("--version", help="Print the version.", callback=_print_version, is_eager=True)
    ] = False,
) -> None:
    """Branch-price-and-cut.

    Example: colgen solve PROBLEM FILE --time-limit 60 --output result.json
    """


@contextlib.contextmanager
def _showing_warnings() -> Iterator[None]:
    handler = logging.StreamHandler()
    handler.setLevel(logging.WARNING)
    handler.setFormatter(logging.Formatter("warning: %(message)s"))
    logging.getLogger("colgen").addHandler(handler)
    try:
        yield
    finally:
        logging.getLogger("colgen").removeHandler(handler)
