"""All that the periodic problem uses of this one. That one imports no other module of this package."""

from colgen.problems.carp.bounds.aggregated import Relaxed, relax
from colgen.problems.carp.bounds.node_sets import Workload
from colgen.problems.carp.checker import faults_of, served_ways
from colgen.problems.carp.cuts import CapacityCutsets
from colgen.problems.carp.data import Tasks, as_trips, as_walk, tasks_of
from colgen.problems.carp.driving import Driver, FaultError, Way
from colgen.problems.carp.formats import csv_table, json_document, keyword_lists
from colgen.problems.carp.formats.draft import Draft, built
from colgen.problems.carp.generator import TownOptions, town
from colgen.problems.carp.heuristics.evolution import MAIN, Breeder, Member, Phase, Population, slice_of
from colgen.problems.carp.heuristics.local_search import descend
from colgen.problems.carp.heuristics.memetic import TourBreeder
from colgen.problems.carp.heuristics.split import cheapest_insertion, score_of, trip_costs, walk_from
from colgen.problems.carp.instance import Instance
from colgen.problems.carp.magnitudes import allowance, power_of_ten_above, total
from colgen.problems.carp.methods import (
    EXACT,
    RELAXATION_SHARE,
    STEPS_OF_A_QUICK_ORACLE,
    explain_gap,
    is_worth_pricing,
)
from colgen.problems.carp.model import add_cuts_and_branching, surcharged
from colgen.problems.carp.options import MasterOptions, master_ladder
from colgen.problems.carp.oracle import range_resources, step_costs, task_graph
from colgen.problems.carp.plotting import draw_map, layout
from colgen.problems.carp.reading import NetworkOptions, instance_of, is_periodic, meaning_of, read
from colgen.problems.carp.reporting import LEGEND, describe_network, route_lines
from colgen.problems.carp.solution import Route, routes_of, trips_of
from colgen.problems.carp.streets import Street, Turn, amount
from colgen.problems.carp.traffic import Layer, Traffic

__all__ = [
    "EXACT",
    "LEGEND",
    "MAIN",
    "RELAXATION_SHARE",
    "STEPS_OF_A_QUICK_ORACLE",
    "Breeder",
    "CapacityCutsets",
    "Draft",
    "Driver",
    "FaultError",
    "Instance",
    "Layer",
    "MasterOptions",
    "Member",
    "NetworkOptions",
    "Phase",
    "Population",
    "Relaxed",
    "Route",
    "Street",
    "Tasks",
    "TourBreeder",
    "TownOptions",
    "Traffic",
    "Turn",
    "Way",
    "Workload",
    "add_cuts_and_branching",
    "allowance",
    "amount",
    "as_trips",
    "as_walk",
    "built",
    "cheapest_insertion",
    "csv_table",
    "descend",
    "describe_network",
    "draw_map",
    "explain_gap",
    "faults_of",
    "instance_of",
    "is_periodic",
    "is_worth_pricing",
    "json_document",
    "keyword_lists",
    "layout",
    "master_ladder",
    "meaning_of",
    "power_of_ten_above",
    "range_resources",
    "read",
    "relax",
    "route_lines",
    "routes_of",
    "score_of",
    "served_ways",
    "slice_of",
    "step_costs",
    "surcharged",
    "task_graph",
    "tasks_of",
    "total",
    "town",
    "trip_costs",
    "trips_of",
    "walk_from",
]
