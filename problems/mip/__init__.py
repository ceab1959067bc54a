"""Any mixed-integer linear programme, by Dantzig-Wolfe decomposition of its blocks."""

from colgen.core.problem import Problem
from colgen.problems.mip.blocks import Block
from colgen.problems.mip.checker import check
from colgen.problems.mip.formats.sol import read_sol, write_sol
from colgen.problems.mip.generator import GeneratorOptions, generate
from colgen.problems.mip.instance import Instance
from colgen.problems.mip.methods import LADDER, solve
from colgen.problems.mip.model import build_model
from colgen.problems.mip.options import Options
from colgen.problems.mip.oracle import BlockOracle
from colgen.problems.mip.plotting import plot
from colgen.problems.mip.reading import InstanceOptions, read, write
from colgen.problems.mip.reporting import describe, report
from colgen.problems.mip.scip_models import from_scip
from colgen.problems.mip.solution import Assignment

PROBLEM = Problem(
    name="mip",
    summary="An LP or MPS file, by Dantzig-Wolfe decomposition of its blocks.",
    read=read,
    write=write,
    instance_options=InstanceOptions,
    describe=describe,
    solve=solve,
    options=Options,
    ladder=LADDER,
    check=check,
    solution_type=Assignment,
    solution_writers={".sol": write_sol},
    read_solution=read_sol,
    report=report,
    plot=plot,
    generate=generate,
    generator_options=GeneratorOptions,
)

__all__ = [
    "PROBLEM",
    "Assignment",
    "Block",
    "BlockOracle",
    "Instance",
    "Options",
    "build_model",
    "check",
    "from_scip",
    "generate",
    "plot",
    "read",
    "solve",
    "write",
]
