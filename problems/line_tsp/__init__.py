"""The travelling salesman on a line, with precedences: the shortest way for one crew to do its hauls."""

from colgen.core.problem import Problem
from colgen.problems.line_tsp.checker import check
from colgen.problems.line_tsp.formats.route_table import read_route, write_route
from colgen.problems.line_tsp.generator import GeneratorOptions, generate
from colgen.problems.line_tsp.instance import Instance, Point
from colgen.problems.line_tsp.methods import LADDER, solve
from colgen.problems.line_tsp.model import build_model
from colgen.problems.line_tsp.options import Options
from colgen.problems.line_tsp.plotting import plot
from colgen.problems.line_tsp.reading import InstanceOptions, read, write
from colgen.problems.line_tsp.reporting import describe, report
from colgen.problems.line_tsp.solution import Route

PROBLEM = Problem(
    name="line-tsp",
    summary="The travelling salesman on a line, with precedences.",
    read=read,
    write=write,
    instance_options=InstanceOptions,
    describe=describe,
    solve=solve,
    options=Options,
    ladder=LADDER,
    check=check,
    solution_type=Route,
    solution_writers={".csv": write_route},
    read_solution=read_route,
    report=report,
    plot=plot,
    generate=generate,
    generator_options=GeneratorOptions,
)

__all__ = [
    "PROBLEM",
    "Instance",
    "Options",
    "Point",
    "Route",
    "build_model",
    "check",
    "generate",
    "plot",
    "read",
    "solve",
    "write",
]
