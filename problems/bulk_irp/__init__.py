"""Bulk inventory routing: shifts that keep tanks from running dry, at the least cost a kilogram."""

from colgen.core.problem import Problem
from colgen.problems.bulk_irp.bounds import ratio_bound, stockout_bound
from colgen.problems.bulk_irp.checker import check
from colgen.problems.bulk_irp.formats.challenge_plan import read_plan, write_plan
from colgen.problems.bulk_irp.generator import GeneratorOptions, generate
from colgen.problems.bulk_irp.instance import Instance
from colgen.problems.bulk_irp.methods import solve
from colgen.problems.bulk_irp.model import build_model
from colgen.problems.bulk_irp.options import Options
from colgen.problems.bulk_irp.oracle import TripOracle
from colgen.problems.bulk_irp.plotting import plot
from colgen.problems.bulk_irp.reading import read, write
from colgen.problems.bulk_irp.records import Base, Customer, Driver, Order, Plant, Tractor, Trailer
from colgen.problems.bulk_irp.reporting import describe, report
from colgen.problems.bulk_irp.shift_master import best_volumes
from colgen.problems.bulk_irp.solution import Operation, Plan, Rest, Shift

PROBLEM = Problem(
    name="bulk-irp",
    summary="Bulk inventory routing: shifts that keep tanks from running dry, at the least cost a kilogram.",
    read=read,
    write=write,
    describe=describe,
    solve=solve,
    options=Options,
    check=check,
    solution_type=Plan,
    solution_writers={".xml": write_plan},
    read_solution=read_plan,
    report=report,
    plot=plot,
    generate=generate,
    generator_options=GeneratorOptions,
)

__all__ = [
    "PROBLEM",
    "Base",
    "Customer",
    "Driver",
    "Instance",
    "Operation",
    "Options",
    "Order",
    "Plan",
    "Plant",
    "Rest",
    "Shift",
    "Tractor",
    "Trailer",
    "TripOracle",
    "best_volumes",
    "build_model",
    "check",
    "generate",
    "plot",
    "ratio_bound",
    "read",
    "read_plan",
    "solve",
    "stockout_bound",
    "write",
    "write_plan",
]
