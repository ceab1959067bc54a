"""The capacitated vehicle routing problem: the VRPTW without times and without fragility."""

import logging
from typing import Any

import attrs

from colgen.files.text import FilePath
from colgen.problems import vrptw
from colgen.problems.vrptw import Instance, Options, Plan, build_model, check, plot, solve, write
from colgen.problems.vrptw.generator import GeometryOptions
from colgen.problems.vrptw.reading import FleetOptions

logger = logging.getLogger(__name__)


def read(path: FilePath, **options: Any) -> Instance:
    """Reads what `vrptw.read` does, and drops time windows and stacks with a warning.

    The options are `customers`, `capacity`, `vehicles`, `min_vehicles` and `rounding`.
    """
    FleetOptions.from_mapping(options)
    instance = vrptw.read(path, stack_height=1, **options)
    if instance.horizon or instance.light.any():
        logger.warning("%s: cvrp ignores its time windows and fragility; vrptw respects them", path)
    return attrs.evolve(instance, ready=None, due=None, service_times=None, light=None)


def generate(seed: int = 0, **options: Any) -> Instance:
    """The options are `customers`, `capacity` and `layout`. Distances are rounded as in TSPLIB."""
    GeometryOptions.from_mapping(options)
    return attrs.evolve(vrptw.generate(seed, windows="none", stack_height=1, **options), rounding="nearest")


PROBLEM = attrs.evolve(
    vrptw.PROBLEM,
    name="cvrp",
    summary="Vehicle routing with capacities alone.",
    read=read,
    instance_options=FleetOptions,
    generate=generate,
    generator_options=GeometryOptions,
)

__all__ = [
    "PROBLEM",
    "Instance",
    "Options",
    "Plan",
    "build_model",
    "check",
    "generate",
    "plot",
    "read",
    "solve",
    "write",
]
