"""Capacitated arc routing: basic, extended and with random demands."""

from colgen.core.problem import Problem
from colgen.problems.carp.checker import check
from colgen.problems.carp.generator import GeneratorOptions, generate
from colgen.problems.carp.heuristics.plugins import Constructions, Memetic
from colgen.problems.carp.instance import Instance
from colgen.problems.carp.methods import solve
from colgen.problems.carp.model import build_model
from colgen.problems.carp.options import LADDER, Options
from colgen.problems.carp.oracle import TripLabelling
from colgen.problems.carp.plotting import plot
from colgen.problems.carp.reading import InstanceOptions, read, write
from colgen.problems.carp.reporting import describe, report
from colgen.problems.carp.solution import Plan, Route
from colgen.problems.carp.stochastic import (
    PlanningComparison,
    Robustness,
    closed_form,
    compare_planning,
    recourse,
    simulate,
)
from colgen.problems.carp.streets import Street, Turn

PROBLEM = Problem(
    name="carp",
    summary="Arc routing: trips that serve streets, with one-way streets, turns, dumps and random demands.",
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
    "Constructions",
    "Instance",
    "Memetic",
    "Options",
    "Plan",
    "PlanningComparison",
    "Robustness",
    "Route",
    "Street",
    "TripLabelling",
    "Turn",
    "build_model",
    "check",
    "closed_form",
    "compare_planning",
    "generate",
    "plot",
    "read",
    "recourse",
    "simulate",
    "solve",
    "write",
]
