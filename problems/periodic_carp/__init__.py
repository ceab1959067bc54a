"""Periodic arc routing: on which days each street is served, and each day's trips."""

from colgen.core.problem import Problem
from colgen.problems.periodic_carp.checker import check
from colgen.problems.periodic_carp.generator import GeneratorOptions, generate
from colgen.problems.periodic_carp.instance import Instance, Schedule
from colgen.problems.periodic_carp.methods import solve
from colgen.problems.periodic_carp.model import build_model
from colgen.problems.periodic_carp.options import LADDER, Options
from colgen.problems.periodic_carp.oracle import DayLabelling
from colgen.problems.periodic_carp.reading import InstanceOptions, read, write
from colgen.problems.periodic_carp.reporting import describe, plot, report
from colgen.problems.periodic_carp.solution import Plan, Route

PROBLEM = Problem(
    name="periodic-carp",
    summary="Arc routing over several days, with frequencies, day combinations and accumulating demands.",
    read=read,
    solve=solve,
    check=check,
    instance_options=InstanceOptions,
    options=Options,
    solution_type=Plan,
    describe=describe,
    report=report,
    plot=plot,
    generate=generate,
    generator_options=GeneratorOptions,
    write=write,
    ladder=LADDER,
)

__all__ = [
    "PROBLEM",
    "DayLabelling",
    "Instance",
    "Options",
    "Plan",
    "Route",
    "Schedule",
    "build_model",
    "check",
    "generate",
    "plot",
    "read",
    "solve",
    "write",
]
