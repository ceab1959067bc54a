"""Prices rows on boxes of features with an oracle that only obeys bounds.

The oracle is asked for the best column of a region, at the most that a column there could earn from the rows.
If that column earns less, the region is split along a box that it misses, and the parts are asked in turn.
"""

import heapq
import itertools
import math
from collections.abc import Callable, Iterator, Sequence

import attrs

from colgen.core.columns import Column
from colgen.core.components import Bound, ComponentRow, FeatureBounds, bounds_among, prices_boxes_itself
from colgen.core.model import Subproblem
from colgen.core.pricing import PricingRequest, PricingResult

Region = dict[int, tuple[float, float]]

_EVERYTHING = -math.inf, math.inf
_PATIENCE = 6  # calls, after which a clearly improving column will do
_CLEARLY = 100  # times the tolerance


def needs_regions(request: PricingRequest, subproblem: Subproblem) -> bool:
    """Whether the request has rows on boxes that the oracle cannot price by itself."""
    has_boxes = any(isinstance(cut, ComponentRow) for cut, _ in request.cuts)
    return has_boxes and not prices_boxes_itself(subproblem)


def price_by_regions(
    price: Callable[[PricingRequest], PricingResult], request: PricingRequest
) -> PricingResult:
    duals: dict[FeatureBounds, float] = {}
    for cut, dual in request.cuts:
        if isinstance(cut, ComponentRow):
            duals[cut.box] = duals.get(cut.box, 0.0) + dual
    plain = attrs.evolve(
        request, cuts=[pair for pair in request.cuts if not isinstance(pair[0], ComponentRow)]
    )
    serial = itertools.count()
    waiting = [(-math.inf, next(serial), _within({}, bounds_among(request.decisions)))]
    found: dict[Column, float] = {}
    best, proven, work, calls = 0.0, math.inf, 0.0, 0
    while waiting and waiting[0][0] < best - request.tolerance:
        if request.budget.expired:
            return PricingResult(found, None, work)
        if calls >= _PATIENCE and best < -_CLEARLY * request.tolerance:
            break
        region = heapq.heappop(waiting)[2]
        hopeful = _hopeful(plain, duals, region)
        result = price(hopeful)
        calls, work = calls + 1, work + result.work
        found |= {column: request.reduced_cost(column) for column in result.columns}
        best = min([0.0, *found.values()])
        bound = -math.inf if result.bound is None else result.bound
        lead = min(result.columns, key=hopeful.reduced_cost, default=None)
        is_promising = lead is not None and hopeful.reduced_cost(lead) < best - request.tolerance
        missed = _missed(duals, region, lead) if lead is not None and is_promising else None
        if missed is None:
            proven = min(proven, bound)
            continue
        for part, is_inside in _parts(region, missed):
            loss = abs(duals[missed]) * (is_inside == (duals[missed] < 0))
            heapq.heappush(waiting, (bound + loss, next(serial), part))
    proven = min([proven, *(entry[0] for entry in waiting)])
    return PricingResult(sorted(found, key=found.__getitem__), None if proven == -math.inf else proven, work)


def _hopeful(plain: PricingRequest, duals: dict[FeatureBounds, float], region: Region) -> PricingRequest:
    """The request for a region, in which every column earns the most that one there can."""
    earned = 0.0
    for box, dual in duals.items():
        is_inside = _is_inside(region, box)
        earned += max(dual, 0.0) if is_inside is None else dual * is_inside
    limits = FeatureBounds([(feature, *ends) for feature, ends in region.items()])
    return attrs.evolve(plain, column_price=plain.column_price + earned, decisions=[*plain.decisions, limits])


def _is_inside(region: Region, box: FeatureBounds) -> bool | None:
    """None if the region lies partly in the box."""
    is_inside: bool | None = True
    for feature, least, most in box.bounds:
        lowest, highest = region.get(feature, _EVERYTHING)
        if highest < least or lowest > most:
            return False
        if lowest < least or highest > most:
            is_inside = None
    return is_inside


def _missed(duals: dict[FeatureBounds, float], region: Region, column: Column) -> FeatureBounds | None:
    """The box on which the column falls shortest of what was hoped."""
    undecided = [box for box in duals if _is_inside(region, box) is None]
    missed = [box for box in undecided if box.allows(column) != (duals[box] > 0)]
    return max(missed, key=lambda box: abs(duals[box]), default=None)


def _within(region: Region, bounds: Sequence[Bound]) -> Region:
    region = dict(region)
    for feature, least, most in bounds:
        lowest, highest = region.get(feature, _EVERYTHING)
        region[feature] = max(lowest, least), min(highest, most)
    return region


def _parts(region: Region, box: FeatureBounds) -> Iterator[tuple[Region, bool]]:
    """Regions that together hold the region's whole points, each with whether it lies in the box."""
    for feature, least, most in box.bounds:
        lowest, highest = region.get(feature, _EVERYTHING)
        if lowest < least:
            yield _within(region, [(feature, -math.inf, math.ceil(least) - 1)]), False
        if highest > most:
            yield _within(region, [(feature, math.floor(most) + 1, math.inf)]), False
        region = _within(region, [(feature, least, most)])
    yield region, True
