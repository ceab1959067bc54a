"""Random instances under the thesis' rules, sized on its industrial ones. Lengths are kilometres."""

import math
from typing import Any

import attrs
import numpy as np

from colgen.core.settings import Settings, SettingsBase, choice, number
from colgen.problems.bulk_irp.instance import DAY, Instance
from colgen.problems.bulk_irp.records import Base, Customer, Driver, Order, Plant, Tractor, Trailer

_ROAD_FACTOR = 1.25
_SPEEDS = (70, 55)  # km/h, by class
_DAILY_USE = 1500
_LARGEST_ORDER = 18_000


@attrs.frozen(kw_only=True)
class GeneratorOptions(SettingsBase):
    customers: int = number(125, "How many.", 1, 3000, whole=True)
    days: int = number(15, "The length of the horizon.", 4, 200, whole=True)
    plants: int | None = number(None, "How many. Default: one for 60 customers.", 1, 100, whole=True)
    bases: int | None = number(None, "How many. Default: one for two plants.", 1, 100, whole=True)
    resources: int | None = number(
        None, "Drivers, and as many tractors and trailers. Default: 4 for 25 customers.", 1, 2000, whole=True
    )
    recipe: str = choice(
        "A", "A is plain. B stops a plant and starts some tanks low. C adds orders.", ("A", "B", "C")
    )


def generate(seed: int = 0, **options: Any) -> Instance:
    """The options are `customers`, `days`, `plants`, `bases`, `resources` and `recipe`."""
    given, rng = GeneratorOptions.from_mapping(options), np.random.default_rng(Settings(seed=seed).seed)
    plants = given.plants or max(1, round(given.customers / 60))
    bases = given.bases or math.ceil(plants / 2)
    resources = given.resources or max(2 * bases, round(0.16 * given.customers))
    points = _points(rng, bases, plants, given.customers)
    distances = np.ceil(_ROAD_FACTOR * np.hypot(*(points[:, None] - points).T))  # rounding up keeps triangles
    spots = [{"x": x, "y": y} for x, y in points.tolist()]
    customers = [
        _customer(rng, given, resources, id=f"C{index}", **spot)
        for index, spot in enumerate(spots[bases + plants :], 1)
    ]
    hourly = math.ceil(1.5 * sum(customer.consumption.mean() for customer in customers) / plants)
    homes = [{"id": index + 1, "base": f"B{index % bases + 1}"} for index in range(resources)]
    return Instance(
        name=f"bulk-{given.recipe}{given.customers}-{seed}",
        steps=24 * given.days,
        pre=15,
        post=15,
        bases=[Base(id=f"B{index}", **spot) for index, spot in enumerate(spots[:bases], 1)],
        plants=[
            _plant(given, hourly, given.recipe == "B" and index == 1, id=f"P{index}", **spot)
            for index, spot in enumerate(spots[bases : bases + plants], 1)
        ],
        customers=customers,
        drivers=[_driver(rng, **home) for home in homes],
        tractors=[_tractor(rng, **home) for home in homes],
        trailers=[_trailer(rng, **home) for home in homes],
        distances=distances,
        times=np.array([np.ceil(distances * 60 / speed) for speed in _SPEEDS]),
    )


def _points(rng: np.random.Generator, bases: int, plants: int, customers: int) -> np.ndarray:
    """Plants on a loose grid, a base beside every other one, and customers in towns around the plants."""
    across = math.ceil(math.sqrt(plants))
    works = 200.0 * np.array([divmod(index, across) for index in range(plants)])
    works += rng.uniform(-30, 30, works.shape)
    garages = works[np.arange(bases) * plants // bases] + rng.uniform(-8, 8, (bases, 2))
    count = max(2, customers // 8)
    angles, radii = rng.uniform(0, 2 * np.pi, count), rng.triangular(50, 50, 400, count) / _ROAD_FACTOR
    towns = works[np.arange(count) % plants] + (radii * [np.cos(angles), np.sin(angles)]).T
    sites = towns[rng.integers(count, size=customers)] + rng.normal(0, 15, (customers, 2))
    return np.vstack([garages, works, sites]).round(1)


def _customer(rng: np.random.Generator, given: GeneratorOptions, trailers: int, **fields: Any) -> Customer:
    hours, daily = np.arange(24 * given.days), _DAILY_USE * rng.lognormal(-0.32, 0.8)
    profile = np.where((hours % 24 >= 6) & (hours % 24 < 20), 1.0, rng.uniform(0.3, 1))
    profile *= np.where(hours // 24 % 7 < 5, 1.0, rng.uniform(0.3, 1))
    consumption = np.diff(np.round(np.cumsum(profile / profile.mean() * daily / 24)), prepend=0)
    capacity = 100 * math.ceil(daily * rng.uniform(8, 30) / 100)
    safety = round(capacity * rng.uniform(0.15, 0.3))
    initial = round(rng.uniform(safety + consumption[:48].sum(), capacity))
    if given.recipe == "B" and rng.random() < 0.1:
        initial = safety + round(daily * rng.uniform(0, 0.3))
    days = list(range(given.days))
    if rng.random() < 1 / 3:
        days = [day for day in days if day % 7 < 5]
        fields["windows"] = tuple((DAY * day + 420, DAY * day + 1080) for day in days)
    if rng.random() < 0.05 and trailers >= 6:
        fields["trailers"] = tuple(sorted((1 + rng.permutation(trailers)[: 3 * trailers // 4]).tolist()))
    if given.recipe == "C" and rng.random() < 0.25:
        fields["forecast"] = bool(rng.random() < 0.5)
        fields["orders"] = _orders(rng, days, consumption, capacity - initial, (capacity - safety) / 2)
    return Customer(
        service=int(rng.integers(30, 61)),
        capacity=capacity,
        safety=safety,
        initial=initial,
        consumption=consumption,
        **fields,
    )


def _orders(
    rng: np.random.Generator, days: list[int], consumption: np.ndarray, room: float, size: float
) -> tuple[Order, ...]:
    """One whenever the tank has ample room for it."""
    orders: list[Order] = []
    quantity = min(round(size), _LARGEST_ORDER)
    for day in days[1:]:
        if room + consumption[: 24 * day].sum() >= 1.5 * quantity * (len(orders) + 1):
            earliest = DAY * day + int(rng.integers(420, 780))
            orders.append(
                Order(quantity=quantity, earliest=earliest, latest=earliest + 60 * int(rng.integers(1, 9)))
            )
    return tuple(orders)


def _plant(given: GeneratorOptions, hourly: int, stopped: bool, **fields: Any) -> Plant:
    hours = np.arange(24 * given.days)
    production = np.where((hours >= 48) & (hours < 168), 0, hourly) if stopped else hourly
    capacity = max(120 * hourly, 50_000)
    return Plant(service=45, capacity=capacity, initial=capacity // 2, production=production, **fields)


def _driver(rng: np.random.Generator, **fields: Any) -> Driver:
    limits: dict[str, Any] = {
        "max_drive": 660,
        "max_work": 840,
        "min_rest": 600,
        "max_span": DAY * int(rng.integers(1, 3)),
    }
    costs: dict[str, Any] = {"time_cost": 0.5, "delivery_cost": 10.0, "loading_cost": 10.0, "rest_cost": 60.0}
    return Driver(**(fields | limits | costs))


def _tractor(rng: np.random.Generator, **fields: Any) -> Tractor:
    slow = rng.random() < 0.3
    return Tractor(speed_class=int(slow), distance_cost=0.7 if slow else 0.8, **fields)


def _trailer(rng: np.random.Generator, **fields: Any) -> Trailer:
    return Trailer(capacity=1000 * int(rng.integers(20, 26)), **fields)
