"""Bulk inventory routing for one truck with a day to spare, against shortest paths over its states.

Quantities are a few units. For given stops they are a flow, so whole units lose nothing.
"""

import heapq
import itertools
import math

import attrs
import numpy as np

from colgen.problems import bulk_irp
from colgen.problems.bulk_irp import Base, Customer, Driver, Operation, Order, Plant, Shift, Tractor, Trailer
from tests.honesty import numbers
from tests.honesty.trials import Case

WEIGHT = 0.5
KINDS = ("tame", "scaled", "mixed", "no road", "long road", "far road", "no limit", "large loads")
_METHODS = ("auto", "auto", "trip-bound", "trip-bound", "annealing", "local-search", "greedy", "shift-pool")
BASE, PLANT, FIRST = range(3)
DAY = 1440


class Region:
    """Places have their numbers as ids. A customer must get from `least` to `most` units."""

    def __init__(self, rng):
        self.is_thesis, count = bool(rng.random() < 0.5), int(rng.integers(1, 4))
        self.size, self.unit = count + FIRST, 1000
        self.distances = rng.integers(1, 30, (self.size, self.size)).astype(float)
        self.times = rng.integers(1, 10, (self.size, self.size)).astype(float)
        self.services = rng.integers(0, 3, self.size).tolist()
        self.most = rng.integers(1, 4, count).tolist()
        self.calls_in = (rng.random(count) < 0.5).tolist()
        self.least = [int(rng.integers(own == 0, most + 1)) for own, most in enumerate(self.most)]
        if self.is_thesis:  # one delivery must meet an order, which any whole unit then does
            self.least = [
                min(own, 1) if calls else own for own, calls in zip(self.least, self.calls_in, strict=True)
            ]
        self.capacity = int(rng.integers(1, 5))
        self.initial = int(rng.integers(self.capacity + 1))
        self.check = int(rng.integers(3)) * self.is_thesis
        self.prices = rng.integers(0, 4, 4) * np.array([1.0, 0.25, self.is_thesis, self.is_thesis])
        """Of a distance, a minute, a delivery and a loading."""
        self.limit, self.spelled = DAY, {}

    def make_wild(self, rng, kind):
        closed = rng.random(self.times.shape) < 0.25
        if kind == "scaled":
            self.prices *= numbers.factor(rng)
            self.distances *= numbers.factor(rng, 1e-6, 1e6)
        elif kind == "mixed":
            self.prices = numbers.mixed(rng, 4) * (self.prices > 0)
            self.distances = numbers.mixed(rng, self.times.shape, 1e-3, 1e6)
        elif kind in ("no road", "long road"):
            name = "times" if kind == "long road" else str(rng.choice(["times", "distances"]))
            spelling = numbers.big_m(rng) if kind == "long road" else rng.choice([math.inf, None])
            given = {"times": self.times, "distances": self.distances}
            self.spelled = given | {name: np.where(closed, spelling, given[name]).tolist()}
            self.times = np.where(closed, math.inf, self.times)
        elif kind == "far road":
            self.distances[closed] = numbers.big_m(rng)
        elif kind == "no limit":
            self.limit = int(numbers.big_m(rng))
            self.capacity = self.limit // self.unit if rng.random() < 0.3 else self.capacity
        elif kind == "large loads":
            self.unit = 2**26

    def _customer(self, own):
        least, most = self.unit * self.least[own], self.unit * self.most[own]
        fields = {"id": FIRST + own, "service": self.services[FIRST + own], "windows": ((0, self.limit),)}
        if not self.calls_in[own]:
            used = [least, 0][: 1 + self.is_thesis]
            reserve = {"initial": self.unit, "safety": self.unit, "consumption": used}
            if not self.is_thesis:  # there one delivery may not exceed the tank
                reserve |= {"initial": least, "safety": least}
            return Customer(capacity=reserve["initial"] + most - least, **reserve, **fields)
        if self.is_thesis:
            orders = (Order(quantity=least, earliest=0, latest=DAY - 1),) if least else ()
        else:
            orders = (Order(quantity=most, earliest=0, latest=DAY - 1, flexibility=100 * least / most),)
        return Customer(capacity=most, forecast=False, orders=orders, **fields)

    def instance(self):
        distance, minute, delivery, loading = self.prices.tolist()
        driver, trailer, tractors = {"max_drive": self.limit, "min_rest": 0, "time_cost": minute}, {}, []
        if self.is_thesis:
            driver |= {
                "max_work": self.limit,
                "max_span": DAY,
                "delivery_cost": delivery,
                "loading_cost": loading,
            }
            tractors = [Tractor(id=0, base=BASE, distance_cost=distance)]
        else:
            trailer["distance_cost"] = distance
        loads = {"capacity": self.unit * self.capacity, "initial": self.unit * self.initial}
        return bulk_irp.Instance(
            rules="thesis" if self.is_thesis else "challenge",
            bases=[Base(id=BASE)],
            plants=[Plant(id=PLANT, service=self.services[PLANT])],
            customers=[self._customer(own) for own in range(len(self.most))],
            drivers=[Driver(id=0, base=BASE, **driver)],
            tractors=tractors,
            trailers=[Trailer(id=0, base=BASE, **loads, **trailer)],
            steps=1 + self.is_thesis,
            step=DAY,
            pre=self.check,
            post=self.check,
            **(self.spelled or {"times": self.times, "distances": self.distances}),
        )

    def minutes(self, tail, head):
        """From leaving one place to being done at the next."""
        stay = self.check if head == BASE else self.services[head]
        return self.check * (tail == BASE) + self.times[tail, head] + stay

    def fees(self, tail, head):
        """All but the time."""
        stop = 0 if head == BASE else self.prices[3 if head == PLANT else 2]
        return self.prices[0] * self.distances[tail, head] + stop

    def _arrivals(self, head, load, got):
        if head == BASE:
            return [(0, load, got)]
        if head == PLANT:
            full = min(self.capacity, sum(self.most) + self.initial)
            return [(full - load, full, got)]
        own = head - FIRST
        amounts = range(min(load, self.most[own] - got[own]) + 1)
        return [(drop, load - drop, (*got[:own], got[own] + drop, *got[own + 1 :])) for drop in amounts]

    def walks(self):
        """By its ratio, the cheapest walk for each choice of totals, as pairs of a place and its units."""
        queue, settled, found = [(0.0, (), BASE, self.initial, (0,) * len(self.most))], set(), {}
        while queue:
            cost, walk, tail, load, got = heapq.heappop(queue)
            if (tail, load, got) in settled:
                continue
            settled.add((tail, load, got))
            if tail == BASE and all(own >= least for own, least in zip(got, self.least, strict=True)):
                found.setdefault(cost / sum(got) / self.unit, walk)
            for head in range(tail == BASE, self.size):
                if self.times[tail, head] < math.inf:
                    more = cost + self.fees(tail, head) + self.prices[1] * self.minutes(tail, head)
                    for units, *state in self._arrivals(head, load, got):
                        if (head, *state) not in settled:
                            heapq.heappush(queue, (more, (*walk, (head, units)), head, *state))
        return sorted(found.items())

    def plan(self, walk):
        shifts, operations, start, clock, tail = [], [], 0, 0, BASE
        for head, units in walk:
            clock, tail = clock + int(self.minutes(tail, head)), head
            if head != BASE:
                operations.append(Operation(head, clock - self.services[head], units * self.unit))
                continue
            resources = {"driver": 0, "trailer": 0, "tractor": 0 if self.is_thesis else None}
            shifts.append(Shift(start=start, end=clock, operations=operations, **resources))
            operations, start = [], clock
        return bulk_irp.Plan(shifts)

    def ratio(self, plan):
        """None if the plan breaks a rule, misses an order or lets a tank run low."""
        cost, load, got, free = 0.0, self.initial, np.zeros(self.size), 0
        for shift in plan.in_order():
            places, clock = [BASE, *(own.site for own in shift.operations), BASE], shift.start
            for own, tail in zip(shift.operations, places, strict=False):
                done = own.arrival + self.services[own.site]
                load += own.quantity / self.unit * (1 if own.site == PLANT else -1)
                if (
                    done < max(clock, free) + self.minutes(tail, own.site)
                    or not -1e-8 <= load <= self.capacity + 1e-8
                ):
                    return None
                clock, got[own.site] = done, got[own.site] + own.quantity / self.unit
            if (free := shift.end) < clock + self.minutes(*places[-2:]):
                return None
            paid = shift.end - shift.start - sum(rest.end - rest.start for rest in shift.rests)
            cost += self.prices[1] * paid + sum(self.fees(*leg) for leg in itertools.pairwise(places))
        if (np.abs(got[FIRST:] - got[FIRST:].clip(self.least, self.most)) > 1e-8).any():
            return None
        return float(cost / got[FIRST:].sum() / self.unit)


def case(rng):
    kind, region = str(rng.choice(KINDS)), Region(rng)
    region.make_wild(rng, kind)
    walks, method = region.walks(), str(rng.choice(_METHODS))
    options = bulk_irp.Options(
        method=method,
        moves=500,
        surrogate=bool(rng.random() < 0.2),
        parts=int(rng.choice([1, 5, 12])),
        memory=int(rng.integers(3)),
    )

    def solve(**keywords):
        instance = region.instance()
        result = bulk_irp.solve(instance, options, **keywords)
        if result.solution is None:
            return result
        missed, stockouts, _ = bulk_irp.check(instance, result.solution).objectives.values()
        if not missed and not stockouts:
            return result
        # The thesis allows such a plan. Its ratio is not comparable, and nothing may be claimed of it.
        assert result.status == "feasible" and result.bound is None
        return attrs.evolve(result, status="unknown", objective=None)

    return Case(
        solve=solve,
        optimum=walks[0][0] if walks else None,
        value_of=lambda result: region.ratio(result.solution),
        must_prove=False,
        runner_up=region.plan(walks[:2][-1][1]) if walks else None,
        note=f"{kind}, {'thesis' if region.is_thesis else 'challenge'}, {method}",
    )
