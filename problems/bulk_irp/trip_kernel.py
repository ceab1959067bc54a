"""The cheapest trips, by dynamic programming over the load in whole parts of a trailer."""

from typing import NamedTuple

import numpy as np

from colgen.core.compiling import inlined, lean_kernel
from colgen.core.intrinsics import is_set


class TripGraph(NamedTuple):
    leaving: np.ndarray
    legs: np.ndarray
    """Between customers, with the service at the second."""
    prizes: np.ndarray
    """For one part."""
    most: np.ndarray
    """The parts that one visit may deliver."""
    memories: np.ndarray
    """By customer, memory and next customer: the memory there, or -1 if that one is remembered."""


class Labels(NamedTuple):
    """By parts delivered, customer and memory, which is a set of its neighbours that the trip has visited."""

    arriving: np.ndarray
    departing: np.ndarray
    came_from: np.ndarray
    """The customer and memory before, as one number; -1 at the start."""
    dropped: np.ndarray


@lean_kernel
def label_trips(graph: TripGraph, labels: Labels, flag: np.ndarray) -> bool:
    """False if it was stopped."""
    loads, customers, memories = labels.arriving.shape
    for customer in range(customers):
        labels.arriving[0, customer, 0], labels.came_from[0, customer, 0] = graph.leaving[customer], -1
    for load in range(1, loads):
        for customer in range(customers):
            if is_set(flag):
                return False
            for memory in range(memories):
                cost = _deliver(graph, labels, load, customer, memory)
                # A label that remembers less, and is no dearer, can go wherever this one can.
                dominated = memory > 0 and labels.departing[load, customer, memory & (memory - 1)] <= cost
                if (
                    cost == np.inf
                    or dominated
                    or labels.departing[load, customer, 0] < cost
                    or load == loads - 1
                ):
                    continue
                for other in range(customers):
                    kept, reached = (
                        graph.memories[customer, memory, other],
                        cost + graph.legs[customer, other],
                    )
                    if kept >= 0 and reached < labels.arriving[load, other, kept]:
                        labels.arriving[load, other, kept] = reached
                        labels.came_from[load, other, kept] = customer * memories + memory
    return True


@inlined
def _deliver(graph: TripGraph, labels: Labels, load: int, customer: int, memory: int) -> float:
    least = np.inf
    for parts in range(1, min(load, graph.most[customer]) + 1):
        cost = labels.arriving[load - parts, customer, memory] - parts * graph.prizes[customer]
        if cost < least:
            least, labels.dropped[load, customer, memory] = cost, parts
    labels.departing[load, customer, memory] = least
    return least
