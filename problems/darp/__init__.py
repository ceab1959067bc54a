"""The dial-a-ride problem, with fixed or random travel times."""

from colgen.core.problem import Problem
from colgen.problems.darp.checker import check
from colgen.problems.darp.formats.timetable import write_front, write_timetable
from colgen.problems.darp.generator import GeneratorOptions, generate
from colgen.problems.darp.instance import Instance
from colgen.problems.darp.methods import solve
from colgen.problems.darp.model import build_model
from colgen.problems.darp.options import LADDER, Options
from colgen.problems.darp.oracle import RideTimeLabelling
from colgen.problems.darp.plotting import plot
from colgen.problems.darp.reading import InstanceOptions, read, write
from colgen.problems.darp.reporting import describe, report
from colgen.problems.darp.robust.estimators import rho, robustness
from colgen.problems.darp.robust.nsga2 import front_area, front_grade
from colgen.problems.darp.scheduling.routes import schedule
from colgen.problems.darp.solution import Plan, Ride, Route, TradeOff, plan_of
from colgen.problems.darp.uncertainty import Uncertainty
from colgen.stages.fronts import front_of

PROBLEM = Problem(
    name="darp",
    summary="Dial-a-ride: shared rides under windows and ride times, and plans that withstand delays.",
    read=read,
    solve=solve,
    check=check,
    instance_options=InstanceOptions,
    options=Options,
    solution_type=Plan,
    describe=describe,
    report=report,
    plot=plot,
    solution_writers={".csv": write_timetable, ".tsv": write_front},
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
    "Ride",
    "RideTimeLabelling",
    "Route",
    "TradeOff",
    "Uncertainty",
    "build_model",
    "check",
    "front_area",
    "front_grade",
    "generate",
    "plan_of",
    "plot",
    "read",
    "rho",
    "robustness",
    "schedule",
    "solve",
    "write",
    "write_front",
    "write_timetable",
]
