"""Limits with room for rounding, and how large the costs of a plan can be."""

import math
from collections.abc import Iterable

import numpy as np

from colgen.core.precision import slack
from colgen.problems.carp.network import Network

_PROHIBITIVE = 1000  # times the sum of all lower costs
_MOST_TIDIED = 1e9  # above it, fifteen digits no longer hold all the decimals that matter


def total(values: Iterable[float]) -> float:
    """A sum without the noise in its last digits."""
    exact = math.fsum(values)
    return float(f"{exact:.15g}") if abs(exact) < _MOST_TIDIED else exact


def allowance(limit: float | None) -> float:
    """The largest sum that the solver takes to be within a limit."""
    return math.inf if limit is None else float(limit + slack(limit))


def power_of_ten_above(value: float) -> float:
    return 10.0 ** (math.floor(math.log10(value)) + 1)


def least_prohibitive(network: Network, dearest_lone_trip: float) -> float:
    """The least cost that stands for "closed": it dwarfs all lower ones, and no task needs it."""
    costs = np.sort(network.all_costs)
    lower = np.append(0.0, costs.cumsum()[:-1])
    return float(costs[(costs > _PROHIBITIVE * lower) & (costs > dearest_lone_trip)].min(initial=math.inf))


def ceiling_of(network: Network, prohibitive: float = math.inf) -> float:
    """Above the total cost of any plan that pays no cost from `prohibitive` up."""
    usable = network.service < prohibitive / 2
    steps = (network.distance < prohibitive / 2) & usable[:, None]
    longest = (np.where(steps, network.distance, 0.0).max(axis=0) + network.service) * usable
    by_task = np.maximum(longest, longest[network.inverse])[1 : network.num_tasks + 1]
    return float(by_task.sum() + network.num_tasks * longest[0]) * 1.001 or 1.0
