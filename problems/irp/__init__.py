"""Tactical inventory routing: a repeating plan for emptying bins, and the fleet that it needs."""

from colgen.core.problem import Problem
from colgen.problems.irp.checker import check
from colgen.problems.irp.driven import DrivenLabelling
from colgen.problems.irp.formats.calendar_table import read_calendar, write_calendar
from colgen.problems.irp.generator import GeneratorOptions, generate
from colgen.problems.irp.instance import Instance
from colgen.problems.irp.ladder import LADDER, VARIANTS
from colgen.problems.irp.limits import Limit
from colgen.problems.irp.methods import solve
from colgen.problems.irp.model import build_model
from colgen.problems.irp.options import Options
from colgen.problems.irp.oracle import ClusterKnapsack
from colgen.problems.irp.plotting import plot
from colgen.problems.irp.reading import InstanceOptions, read, write
from colgen.problems.irp.reporting import describe, report
from colgen.problems.irp.solution import Plan, Route, Trip, plan_of
from colgen.problems.irp.stock import StockModel

PROBLEM = Problem(
    name="irp",
    summary="Tactical inventory routing: a repeating plan for emptying bins, and the fleet that it needs.",
    read=read,
    write=write,
    instance_options=InstanceOptions,
    describe=describe,
    solve=solve,
    options=Options,
    ladder=LADDER,
    variants=VARIANTS,
    check=check,
    solution_type=Plan,
    solution_writers={".csv": write_calendar},
    read_solution=read_calendar,
    report=report,
    plot=plot,
    generate=generate,
    generator_options=GeneratorOptions,
)

__all__ = [
    "PROBLEM",
    "ClusterKnapsack",
    "DrivenLabelling",
    "Instance",
    "Limit",
    "Options",
    "Plan",
    "Route",
    "StockModel",
    "Trip",
    "build_model",
    "check",
    "generate",
    "plan_of",
    "plot",
    "read",
    "read_calendar",
    "solve",
    "write",
    "write_calendar",
]
