"""Earthworks on a road or a railway: which crew does each haul, and when."""

from colgen.core.problem import Problem
from colgen.problems.earthworks.calendars import Shift
from colgen.problems.earthworks.checker import check
from colgen.problems.earthworks.entries import Crew, Haul, Period, Precedence, Rate
from colgen.problems.earthworks.formats.task_table import read_schedule, write_schedule
from colgen.problems.earthworks.generator import GeneratorOptions, generate
from colgen.problems.earthworks.hauling import from_layers
from colgen.problems.earthworks.instance import Instance
from colgen.problems.earthworks.methods import LADDER, solve
from colgen.problems.earthworks.model import build_model
from colgen.problems.earthworks.options import Options
from colgen.problems.earthworks.plotting import plot
from colgen.problems.earthworks.reading import InstanceOptions, read, write
from colgen.problems.earthworks.reporting import describe, report
from colgen.problems.earthworks.solution import Schedule, Task
from colgen.problems.linear_sites.transport import Layer

PROBLEM = Problem(
    name="earthworks",
    summary="Earthworks on a road or a railway: which crew does each haul, and when.",
    read=read,
    write=write,
    instance_options=InstanceOptions,
    describe=describe,
    solve=solve,
    options=Options,
    ladder=LADDER,
    check=check,
    solution_type=Schedule,
    solution_writers={".csv": write_schedule},
    read_solution=read_schedule,
    report=report,
    plot=plot,
    generate=generate,
    generator_options=GeneratorOptions,
)

__all__ = [
    "PROBLEM",
    "Crew",
    "Haul",
    "Instance",
    "Layer",
    "Options",
    "Period",
    "Precedence",
    "Rate",
    "Schedule",
    "Shift",
    "Task",
    "build_model",
    "check",
    "from_layers",
    "generate",
    "plot",
    "read",
    "solve",
    "write",
]
