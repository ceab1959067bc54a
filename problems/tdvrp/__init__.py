"""Vehicle routing on roads whose speeds change through the day, with or without driver breaks."""

from colgen.core.problem import Problem
from colgen.problems.tdvrp.breaks.search import front_indicator
from colgen.problems.tdvrp.checker import check
from colgen.problems.tdvrp.formats.timetable import write_timetable
from colgen.problems.tdvrp.generator import GeneratorOptions, generate
from colgen.problems.tdvrp.instance import Instance
from colgen.problems.tdvrp.methods import solve
from colgen.problems.tdvrp.model import build_model
from colgen.problems.tdvrp.options import LADDER, Options
from colgen.problems.tdvrp.oracle import TimedLabelling
from colgen.problems.tdvrp.plotting import plot
from colgen.problems.tdvrp.reading import InstanceOptions, read, write
from colgen.problems.tdvrp.reporting import describe, report
from colgen.problems.tdvrp.solution import Plan, Route
from colgen.problems.tdvrp.travel import plan_of
from colgen.stages.fronts import front_of

PROBLEM = Problem(
    name="tdvrp",
    summary="Vehicle routing on roads whose speeds change through the day, with driver breaks.",
    read=read,
    solve=solve,
    check=check,
    instance_options=InstanceOptions,
    options=Options,
    solution_type=Plan,
    describe=describe,
    report=report,
    plot=plot,
    solution_writers={".csv": write_timetable},
    front=front_of,
    generate=generate,
    generator_options=GeneratorOptions,
    write=write,
    ladder=LADDER,
)

__all__ = [
    "PROBLEM",
    "Instance",
    "Options",
    "Plan",
    "Route",
    "TimedLabelling",
    "build_model",
    "check",
    "front_indicator",
    "generate",
    "plan_of",
    "plot",
    "read",
    "solve",
    "write",
]
