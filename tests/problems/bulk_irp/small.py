"""Instances small enough to work out by hand, and random ones in which every rule binds."""

from pathlib import Path

import attrs
import numpy as np

from colgen.problems.bulk_irp import (
    Base,
    Customer,
    Driver,
    Instance,
    Operation,
    Order,
    Plant,
    Shift,
    Tractor,
    Trailer,
)

INSTANCES = Path(__file__).resolve().parents[3] / "examples" / "instances"
LIMITS = {"max_drive": 660, "max_work": 840, "min_rest": 600, "max_span": 2000}


def thesis(
    customers, times, steps=100, fleet=1, capacity=20_000, initial=0, limits=None, service=45, **fields
):
    """Base B, plant P and the customers. A minute of driving costs 1."""
    crew = range(fleet)
    return Instance(
        bases=[Base(id="B")],
        plants=[Plant(id="P", service=service)],
        customers=customers,
        drivers=[Driver(id=own, base="B", **(LIMITS | (limits or {}))) for own in crew],
        tractors=[Tractor(id=own, base="B", distance_cost=1) for own in crew],
        trailers=[Trailer(id=own, base="B", capacity=capacity, initial=initial) for own in crew],
        distances=times,
        times=times,
        steps=steps,
        **fields,
    )


def shift(own, start, stops, **fields):
    resources = {"driver": own, "tractor": own, "trailer": own}
    return Shift(start=start, operations=[Operation(*stop) for stop in stops], **(resources | fields))


def changed(owner, group, index, **changes):
    """With other fields in one member of a group."""
    members = list(getattr(owner, group))
    members[index] = attrs.evolve(members[index], **changes)
    return attrs.evolve(owner, **{group: members})


def random_instance(seed, rules, customers=5, annex=False):
    """Its matrices are asymmetric and break the triangle inequality."""
    rng, is_thesis, steps = np.random.default_rng(seed), rules == "thesis", 96
    size = customers + 3 + is_thesis

    def some(ids):
        return None if rng.random() < 0.7 else tuple(rng.permutation(ids)[1:].tolist())

    def windows():
        opens = int(rng.integers(0, 400))
        return (
            None
            if rng.random() < 0.5
            else tuple((day + opens, day + opens + 900) for day in range(0, 5000, 1440))
        )

    def customer(own):
        capacity, calls_in = int(rng.integers(2000, 15_000)), own == 0
        fields = {"layover": bool(own % 2), "min_quantity": 100.5} if not is_thesis else {}
        if annex:
            fields = {"min_quantity": 300, "after_loading": own == 1, "plants": some(["P0", "P1"])}
        if calls_in or (is_thesis and own == 1):
            share = {} if is_thesis else {"flexibility": 80}
            fields["orders"] = tuple(
                Order(quantity=700, earliest=t, latest=t + 1200, **share) for t in (700, 2400)
            )
        return Customer(
            id=f"C{own}",
            service=int(rng.integers(10, 60)),
            capacity=capacity,
            initial=capacity * rng.uniform(0.5, 0.8),
            safety=capacity / 5,
            consumption=rng.uniform(0, capacity / 40, steps),
            forecast=not calls_in,
            windows=windows(),
            trailers=some([0, 1, 2]),
            **fields,
        )

    bases = ["B0", "B1"][: 1 + is_thesis]
    homes = [{"id": own, "base": bases[-(own == 2)]} for own in range(3)]
    stock = {"capacity": 15_000, "initial": 9000, "production": 300.5} if is_thesis else {}
    limits = {"max_work": 500, "max_span": 1500, "delivery_cost": 5.0} if is_thesis else {"layover": 400}
    if annex:
        limits |= {"min_work": 120, "preferred_starts": tuple(range(0, 5760, 360)), "start_tolerance": 60}
    vehicle = {"min_load": 500 * annex} if is_thesis else {"distance_cost": 0.7}
    return Instance(
        rules=rules,
        steps=steps,
        pre=10 * is_thesis,
        post=5 * is_thesis,
        hitching=annex,
        bases=[Base(id=own) for own in bases],
        plants=[
            Plant(id=f"P{own}", service=30, **stock, **({"min_quantity": 900} if annex else {}))
            for own in (0, 1)
        ],
        customers=[customer(own) for own in range(customers)],
        drivers=[
            Driver(max_drive=350, min_rest=300, time_cost=0.3, rest_cost=20.0, **limits, **own)
            for own in homes
        ],
        tractors=[Tractor(distance_cost=0.7, speed_class=own["id"] % 2, **own) for own in homes if is_thesis],
        trailers=[Trailer(capacity=6000 + 2000 * own["id"], initial=1000, **vehicle, **own) for own in homes],
        distances=rng.uniform(10, 200, (size, size)),
        times=rng.integers(10, 200, (1 + is_thesis, size, size)),
    )
