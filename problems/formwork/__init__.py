"""Formwork stock: the panels for each wall of a building site, and how many of each type to rent."""

from colgen.core.problem import Problem
from colgen.problems.formwork.checker import check
from colgen.problems.formwork.formats.plan_table import read_plan, write_plan
from colgen.problems.formwork.generator import GeneratorOptions, generate
from colgen.problems.formwork.instance import Instance, Panel, Wall
from colgen.problems.formwork.methods import solve
from colgen.problems.formwork.model import build_model
from colgen.problems.formwork.options import LADDER, Options
from colgen.problems.formwork.oracle import CoverOracle
from colgen.problems.formwork.plotting import plot
from colgen.problems.formwork.reading import InstanceOptions, read, write
from colgen.problems.formwork.reporting import describe, report
from colgen.problems.formwork.solution import Cover, Plan

PROBLEM = Problem(
    name="formwork",
    summary="Formwork stock: the panels for each wall of a building site, and how many to rent.",
    read=read,
    write=write,
    instance_options=InstanceOptions,
    describe=describe,
    solve=solve,
    options=Options,
    ladder=LADDER,
    check=check,
    solution_type=Plan,
    solution_writers={".csv": write_plan},
    read_solution=read_plan,
    report=report,
    plot=plot,
    generate=generate,
    generator_options=GeneratorOptions,
)

__all__ = [
    "PROBLEM",
    "Cover",
    "CoverOracle",
    "Instance",
    "Options",
    "Panel",
    "Plan",
    "Wall",
    "build_model",
    "check",
    "generate",
    "plot",
    "read",
    "solve",
    "write",
]
