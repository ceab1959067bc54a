"""The compiled scan of centres: one multiple-choice knapsack for each."""

import math
from typing import NamedTuple

import numpy as np

from colgen.core.compiling import helper, lean_kernel
from colgen.core.intrinsics import is_set
from colgen.oracles.knapsack_core import OVERFLOWED, WORK, Classes, Room, best_packing


class Stars(NamedTuple):
    opening: np.ndarray
    attaching: np.ndarray  # by centre and bin; infinite where that is forbidden
    rates: np.ndarray
    capacity: float


class Prices(NamedTuple):
    """A cluster's reduced cost is `weight * cost - rewards - links - constant`."""

    rewards: np.ndarray  # by bin and amount less 1; minus infinity where there is no such pickup
    best_rewards: np.ndarray
    links: np.ndarray  # by centre and bin; empty if all are 0
    weight: float
    constant: float


class Scan(NamedTuple):
    centres: np.ndarray
    ceiling: float  # only reduced costs below it are sought
    exhaustive: bool  # or else it ends when the clusters have no room for more
    max_core: int


class Clusters(NamedTuple):
    """The best found. Each line lists its centre first."""

    reduced: np.ndarray
    sizes: np.ndarray
    bins: np.ndarray
    amounts: np.ndarray


@helper
def _fill_classes(stars: Stars, prices: Prices, centre: int, classes: Classes, owners: np.ndarray) -> int:
    """The centre's class, then one for each bin worth attaching, which may take the empty item."""
    count, size, linked = 0, 0, len(prices.links) > 0
    for position in range(len(stars.rates)):
        member = centre if position == 0 else position - (position <= centre)
        if stars.attaching[centre, member] == math.inf:
            continue
        charge = prices.weight * stars.attaching[centre, member]
        charge -= prices.links[centre, member] if linked else 0.0
        top = -math.inf
        if member != centre:
            if prices.best_rewards[member] <= charge:
                continue
            classes.weights[size], classes.profits[size], top = 0.0, 0.0, 0.0
            size += 1
        for amount in range(1, prices.rewards.shape[1] + 1):
            profit = prices.rewards[member, amount - 1] - charge
            if profit > top:  # a heavier item that earns no more is dominated
                classes.weights[size], classes.profits[size] = amount * stars.rates[member], profit
                size, top = size + 1, profit
        owners[count] = member
        count += 1
        classes.starts[count] = size
    return count


@helper
def _recentre(stars: Stars, bins: np.ndarray, amounts: np.ndarray, size: int) -> float:
    """Moves the cheapest centre to the front, and gives what that saves."""
    cheapest, least, first = 0, math.inf, 0.0
    for position in range(size):
        cost = stars.opening[bins[position]]
        for other in range(size):
            cost += stars.attaching[bins[position], bins[other]]
        first = cost if position == 0 else first
        if cost < least:
            cheapest, least = position, cost
    bins[0], bins[cheapest] = bins[cheapest], bins[0]
    amounts[0], amounts[cheapest] = amounts[cheapest], amounts[0]
    return first - least


@lean_kernel
def scan_centres(
    stars: Stars,
    prices: Prices,
    scan: Scan,
    space: tuple[Classes, Room, np.ndarray],
    found: Clusters,
    flag: np.ndarray,
) -> tuple[int, float, bool]:
    """Gives the number found, a bound on all reduced costs, and whether a knapsack lacked room."""
    classes, room, owners = space
    count, worst, ceiling, bound, overflowed = 0, 0, scan.ceiling, scan.ceiling, False
    for centre in scan.centres:
        if is_set(flag) or (count == len(found.reduced) and not scan.exhaustive):
            return count, -math.inf, overflowed
        num_classes = _fill_classes(stars, prices, centre, classes, owners)
        fixed = prices.weight * stars.opening[centre] - prices.constant
        floor, room.counters[OVERFLOWED] = fixed - ceiling, 0
        room.counters[WORK] += 2 * len(owners)
        profit, most = best_packing(classes, num_classes, stars.capacity, floor, scan.max_core, room)
        bound, overflowed = min(bound, fixed - most), overflowed or room.counters[OVERFLOWED] > 0
        if profit <= floor:
            continue
        line, size = count if count < len(found.reduced) else worst, 0
        for group in range(num_classes):
            weight = classes.weights[classes.chosen[group]]
            if weight > 0:
                found.bins[line, size] = owners[group]
                found.amounts[line, size] = int(weight / stars.rates[owners[group]] + 0.5)
                size += 1
        found.sizes[line], found.reduced[line] = size, fixed - profit
        if len(prices.links) == 0 and prices.weight >= 0:
            found.reduced[line] -= prices.weight * _recentre(
                stars, found.bins[line], found.amounts[line], size
            )
        count = max(count, line + 1)
        if count == len(found.reduced):
            for other in range(count):
                worst = other if found.reduced[other] > found.reduced[worst] else worst
            ceiling = min(ceiling, found.reduced[worst])
    return count, bound, overflowed
