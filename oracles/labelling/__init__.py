"""Shortest paths under resources, by compiled labelling: as a pricing oracle, or on their own."""

from colgen.oracles.labelling.battery import battery
from colgen.oracles.labelling.duration import duration
from colgen.oracles.labelling.graph import Graph
from colgen.oracles.labelling.neighbourhoods import Neighbourhoods
from colgen.oracles.labelling.oracle import LabellingOracle
from colgen.oracles.labelling.pickups import pickup_and_delivery
from colgen.oracles.labelling.resource import Resource, Step
from colgen.oracles.labelling.schedules import bounded_runs, totals
from colgen.oracles.labelling.searcher import Query
from colgen.oracles.labelling.settings import LabellingSettings
from colgen.oracles.labelling.shortest import shortest_path
from colgen.oracles.labelling.standard import capacity, time_windows

__all__ = [
    "Graph",
    "LabellingOracle",
    "LabellingSettings",
    "Neighbourhoods",
    "Query",
    "Resource",
    "Step",
    "battery",
    "bounded_runs",
    "capacity",
    "duration",
    "pickup_and_delivery",
    "shortest_path",
    "time_windows",
    "totals",
]
