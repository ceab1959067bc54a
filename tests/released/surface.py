"""What the installed colgen offers to programs. Run this file under a release to record that release.

It writes `surface.jsonl`, an instance and a result of each problem, and an experiment's store.
"""

import importlib
import inspect
import json
import pkgutil
import subprocess
import sys
from pathlib import Path

import attrs

import colgen
from colgen.core.problem import load_problem, problem_names

HERE = Path(__file__).parent
SMALL = {
    "bulk-irp": ("--customers 4 --days 4", "--method greedy"),
    "carp": ("--rows 1 --columns 1", "--method path-scanning"),
    "cvrp": ("--customers 5", "--method greedy"),
    "darp": ("--requests 3", "--method construct"),
    "earthworks": ("--hauls 12 --crews 3", "--method local-search --moves 20000"),
    "formwork": ("--walls 4", "--method greedy"),
    "irp": ("--bins 5", "--method search"),
    "line-tsp": ("--points 10", "--method closure"),
    "periodic-carp": ("--rows 1 --columns 1", "--method best-insertion"),
    "tdvrp": ("--customers 4 --nodes 10", "--method nearest-neighbour"),
    "vrptw": ("--customers 5", "--method greedy"),
}
PLAN = {"problem": "vrptw", "time_limit": 10, "instances": [{"generate": {"customers": 5}}]}


def parameters_of(function):
    """`name`, `name=` if it has a default, `*name=` if it is a keyword only, and `**`."""
    try:
        parameters = inspect.signature(function).parameters.values()
    except (TypeError, ValueError):
        return []
    return [
        "**"
        if p.kind is p.VAR_KEYWORD
        else "*" * (p.kind is not p.POSITIONAL_OR_KEYWORD) + p.name + "=" * (p.default is not p.empty)
        for p in parameters
    ]


def _described(name, value):
    yield name, parameters_of(value) if callable(value) else []
    if not inspect.isclass(value):
        return
    for member in dir(value):
        owner = next(base for base in value.__mro__ if member in vars(base))
        if not member.startswith("_") and owner.__module__.startswith("colgen"):
            found = getattr(value, member)
            yield f"{name}.{member}", parameters_of(found) if inspect.isroutine(found) else []


def public_names():
    """Each name with its parameters, under its package and under the module that defines it."""
    packages = [module.name for module in pkgutil.walk_packages(colgen.__path__, "colgen.") if module.ispkg]
    names, homes = {}, set()
    for package in ("colgen", "colgen.oracles.knapsack", *packages):
        module = importlib.import_module(package)
        for name in getattr(module, "__all__", ()):
            value = getattr(module, name)
            names.update(_described(f"{package}:{name}", value))
            if inspect.isclass(value) or inspect.isfunction(value):
                homes.add(f"{value.__module__}:{value.__name__}")
    return names, sorted(homes)


def flags():
    """By command, each flag; and by option, the words that it takes."""
    from typer.main import get_command

    from colgen.cli.app import _app

    found = {}
    for name in problem_names():
        problem = load_problem(name)
        for command in ("solve", "check", "generate", "compare", "experiment"):
            entry = get_command(_app([command, name])).commands[command]
            found[f"{command} {name}"] = sorted(
                flag for p in entry.params for flag in (*p.opts, *p.secondary_opts)
            )
        for kind in (problem.instance_options, problem.options, problem.generator_options):
            for field in attrs.fields(kind):
                if "choices" in field.metadata:
                    found[f"{name} {kind.__name__}.{field.name}"] = sorted(field.metadata["choices"])
    return found


def _record():
    from colgen.experiments import run_experiment

    names, homes = public_names()
    tables = {"names": names, "flags": flags(), "homes": dict.fromkeys(homes, ())}
    lines = [json.dumps([kind, *entry]) for kind, table in tables.items() for entry in table.items()]
    (HERE / "surface.jsonl").write_text("\n".join(lines) + "\n")
    stored = HERE / "stored"
    stored.mkdir(exist_ok=True)
    for name, (size, method) in SMALL.items():
        generate = f"generate {name} --seed 1 --output {name}.json {size}"
        solve = f"solve {name} {name}.json --quiet --output {name}.result.json {method}"
        for command in (generate, solve):
            subprocess.run([sys.executable, "-m", "colgen", *command.split()], cwd=stored, check=True)
    run_experiment(PLAN, stored / "store.sqlite")


if __name__ == "__main__":
    _record()
