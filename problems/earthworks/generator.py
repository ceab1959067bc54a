"""Random sites of the thesis' sizes. Periods surround a known schedule, so all volume can be assigned."""

import math
from typing import Any

import attrs
import numpy as np

from colgen.core.settings import SettingsBase, choice, number, switch
from colgen.problems.earthworks.calendars import DAY, MAX_DAYS, Shift, date_of, worked_by
from colgen.problems.earthworks.entries import Crew, Haul, Period, Rate
from colgen.problems.earthworks.hauling import hauls_of, with_arcs
from colgen.problems.earthworks.instance import MAX_CREWS, Instance
from colgen.problems.linear_sites.precedences import topological_order
from colgen.problems.linear_sites.sites import MAX_HAULS, SHAPES, Shape, random_site

_MOST_FAMILIES, _MOST_ELIGIBLE = 6, 20
_RATES = 150, 700


@attrs.frozen(kw_only=True)
class GeneratorOptions(SettingsBase):
    shape: str = choice("B02", "The thesis' site whose sizes are taken.", tuple(SHAPES))
    hauls: int | None = number(None, "How many. Default: the shape's.", 1, MAX_HAULS, whole=True)
    crews: int | None = number(None, "How many. Default: the shape's.", 1, MAX_CREWS, whole=True)
    days: int | None = number(None, "Of the job. Default: the shape's.", 14, MAX_DAYS, whole=True)
    length: float | None = number(None, "Of the site, in metres. Default: the shape's.", 1, 1e7)
    one_crew: bool = switch(False, "One crew that never rests, and no periods: a line TSP.")


def generate(seed: int = 0, **options: Any) -> Instance:
    """The options are `shape`, `hauls`, `crews`, `days`, `length` and `one_crew`."""
    return generate_with_schedule(seed, GeneratorOptions.from_mapping(options))[0]


def generate_with_schedule(seed: int, chosen: GeneratorOptions) -> tuple[Instance, np.ndarray]:
    """Also gives the lines of the known schedule."""
    shape = SHAPES[chosen.shape].changed(
        hauls=chosen.hauls, crews=chosen.crews, days=chosen.days, length=chosen.length
    )
    site, rng = random_site(shape, seed), np.random.default_rng([seed, 1])
    plain = [
        attrs.evolve(haul, id=f"H{own}") for own, haul in enumerate(hauls_of(site.layers, site.flows), 1)
    ]
    hauls, name = with_arcs(plain, site.arcs), f"site{len(plain)}{'-one-crew' * chosen.one_crew}-{seed}"
    if chosen.one_crew:
        rate = math.ceil(sum(haul.volume for haul in hauls) / (20 * shape.days))
        instance = Instance(hauls, [Crew("E1", rate)], [Shift(1, shape.days)], name=name)
        return instance, _list_schedule(instance, 1.0, rng.random(len(hauls)))
    crews, shifts, rates = _fleet(shape, hauls, rng)
    instance, priorities = Instance(hauls, crews, shifts, rates, name=name), rng.random(len(hauls))
    factor = 1.0
    while not len(_list_schedule(instance, factor, priorities)):
        factor *= 1.1
    faster = [attrs.evolve(rate, rate=math.ceil(rate.rate * factor)) for rate in rates]
    instance = attrs.evolve(instance, rates=faster)
    while not len(lines := _list_schedule(instance, 1.0, priorities)):  # rounding has changed a choice
        instance = attrs.evolve(
            instance, rates=[attrs.evolve(r, rate=math.ceil(1.03 * r.rate)) for r in instance.rates]
        )
    return attrs.evolve(instance, periods=_periods(instance, lines, shape.days, rng)), lines


def _fleet(
    shape: Shape, hauls: list[Haul], rng: np.random.Generator
) -> tuple[list[Crew], list[Shift], list[Rate]]:
    """A family has its hours, its output and its materials. Long hauls are slower."""
    families = min(_MOST_FAMILIES, math.ceil(shape.crews / 3))
    shifts = [
        Shift(1, shape.days, 420, 420 + 60 * int(rng.integers(8, 11)), "mon-fri", f"K{own + 1}")
        for own in range(families)
    ]
    for day in sorted(rng.integers(1, shape.days - 2, shape.days // 90).tolist()):
        shifts.append(Shift(day, day + int(rng.integers(3)), closed=True))
    crews = [Crew(f"E{own + 1}", calendar=f"K{own % families + 1}") for own in range(shape.crews)]
    materials = list(dict.fromkeys(haul.material for haul in hauls))
    suits = rng.random((len(materials), families)) < 0.65
    suits[np.arange(len(materials)), rng.integers(families, size=len(materials))] = True
    suits[np.argmax([sum(haul.material == own for haul in hauls) for own in materials])] |= ~suits.any(axis=0)
    outputs, rates = rng.uniform(1.4 * _RATES[0], _RATES[1], families), []
    for haul in hauls:
        able = np.flatnonzero(suits[materials.index(haul.material), np.arange(shape.crews) % families])
        slowing = 1 - 0.3 * min(1, 3 * abs((haul.destination or 0) - haul.source) / shape.length)
        own = (outputs * slowing * rng.uniform(0.85, 1, families)).clip(*_RATES).round().tolist()
        chosen = np.sort(rng.permutation(able)[:_MOST_ELIGIBLE]).tolist()
        rates += [Rate(crews[crew].id, haul.id, own[crew % families]) for crew in chosen]
    return crews, shifts, rates


def _list_schedule(instance: Instance, factor: float, priorities: np.ndarray) -> np.ndarray:
    """At `factor` times the rates, each piece of a haul goes to the crew that ends it first.

    A piece is two weeks' work at most, so that crews share large hauls. No lines if it does not fit.
    """
    earlier = [list[int]() for _ in instance.hauls]
    for first, second in instance.arcs:
        earlier[second].append(first)
    depths = np.zeros(len(earlier))
    for haul in topological_order(len(earlier), instance.arcs):
        depths[haul] = depths[earlier[haul]].max(initial=0) + 1
    free, ends, lines = np.zeros(len(instance.crews)), np.zeros(len(earlier)), []
    for haul in np.argsort(depths + priorities).tolist():
        speeds, ready = factor * instance.speeds[haul], ends[earlier[haul]].max(initial=0)
        pieces = min(math.ceil(instance.volumes[haul] / speeds.max() / 5400), 2 * np.count_nonzero(speeds))
        for volume in [instance.volumes[haul] / pieces] * pieces:
            offers = []
            for crew in np.flatnonzero(speeds).tolist():
                calendar = instance.working_times[crew]
                done = float(worked_by(calendar, max(ready, free[crew])))
                offers.append((date_of(calendar, done + volume / speeds[crew], resuming=False), crew, done))
            end, crew, done = min(offers)
            if end == math.inf:
                return np.zeros((0, 5))
            free[crew], ends[haul] = end, max(end, ends[haul])
            lines.append(
                (haul, crew, date_of(instance.working_times[crew], done, resuming=True), end, volume)
            )
    return np.array(sorted(lines, key=lambda line: line[1:3]))


def _periods(instance: Instance, lines: np.ndarray, days: int, rng: np.random.Generator) -> list[Period]:
    """Two to eight weeks more on either side. One haul in ten has a second period."""
    periods = []
    for index, haul in enumerate(instance.hauls):
        dates = lines[lines[:, 0] == index, 2:4]
        first = max(1, int(dates.min() // DAY) + 1 - int(rng.integers(14, 57)))
        last = min(days, int(dates.max() // DAY) + 1 + int(rng.integers(14, 57)))
        periods.append(Period(haul.id, first, last))
        if rng.random() < 0.1 and last + 15 < days:
            periods.append(Period(haul.id, last + 15, min(days, last + 42)))
    return periods
