"""The vehicle routing problem with time windows, with or without fragility."""

from colgen.core.problem import Problem
from colgen.problems.vrptw.checker import check
from colgen.problems.vrptw.formats.sol import read_solution, write_solution
from colgen.problems.vrptw.generator import GeneratorOptions, generate
from colgen.problems.vrptw.instance import Instance
from colgen.problems.vrptw.methods import solve
from colgen.problems.vrptw.model import build_model
from colgen.problems.vrptw.options import LADDER, Options
from colgen.problems.vrptw.oracle import FragilityLabelling
from colgen.problems.vrptw.plotting import plot
from colgen.problems.vrptw.reading import InstanceOptions, read, write
from colgen.problems.vrptw.reporting import describe, report
from colgen.problems.vrptw.solution import Pile, Plan, Route, Stack, plan_of

PROBLEM = Problem(
    name="vrptw",
    summary="Vehicle routing with time windows, and optionally with light items that bear no heavy ones.",
    read=read,
    solve=solve,
    check=check,
    instance_options=InstanceOptions,
    options=Options,
    solution_type=Plan,
    describe=describe,
    report=report,
    plot=plot,
    solution_writers={".sol": write_solution},
    read_solution=read_solution,
    generate=generate,
    generator_options=GeneratorOptions,
    write=write,
    ladder=LADDER,
)

__all__ = [
    "PROBLEM",
    "FragilityLabelling",
    "Instance",
    "Options",
    "Pile",
    "Plan",
    "Route",
    "Stack",
    "build_model",
    "check",
    "generate",
    "plan_of",
    "plot",
    "read",
    "read_solution",
    "solve",
    "write",
    "write_solution",
]
