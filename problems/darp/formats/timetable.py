"""A plan's timetable, and its front, as tables."""

import csv
import io
from collections.abc import Iterator

from colgen.files.clock import shown
from colgen.files.text import FilePath
from colgen.files.values import spelled
from colgen.files.writing import write_atomically
from colgen.problems.darp.instance import Instance
from colgen.problems.darp.solution import Plan, nodes_of, plan_of, stated_times

COLUMNS = ("vehicle", "stop", "action", "request", "arrival", "start", "departure", "on_board", "ride_time")


def timetable_rows(instance: Instance, plan: Plan) -> Iterator[tuple[str, ...]]:
    """One for each stop and depot. A ride time stands at the delivery."""
    count, clock = instance.num_requests, instance.clock
    for vehicle, (route, nodes) in enumerate(zip(plan.routes, nodes_of(instance, plan), strict=True), 1):
        if nodes and route.times is None:
            route = plan_of(instance, [nodes]).routes[0]
        times = stated_times(instance, route, nodes)
        if times is None:
            continue
        at, previous, load = dict(zip([0, *nodes, instance.end_depot], times.tolist(), strict=True)), 0, 0.0
        for node, time in at.items():
            load, service = load + instance.load_changes[node], instance.service_times
            action = (
                "leave"
                if node == 0
                else "return"
                if node > 2 * count
                else "pickup"
                if node <= count
                else "delivery"
            )
            request = str(instance.ids[(node - 1) % count]) if action in ("pickup", "delivery") else ""
            arrival = at[previous] + instance.gaps[previous, node] if node else None
            leaves = None if action == "return" else time + service[node]
            ride = time - at[node - count] - service[node - count] if action == "delivery" else None
            moments = (shown(moment, clock) for moment in (arrival, time, leaves))
            figures = spelled(round(load, 9) + 0), shown(ride, False)
            yield str(vehicle), str(instance.stop_ids[node]), action, request, *moments, *figures
            previous = node


def write_timetable(instance: Instance, plan: Plan, path: FilePath) -> None:
    """As CSV."""
    content = io.StringIO()
    csv.writer(content, lineterminator="\n").writerows([COLUMNS, *timetable_rows(instance, plan)])
    write_atomically(path, content.getvalue())


def write_front(instance: Instance, plan: Plan, path: FilePath) -> None:
    """With tabs. A plan that belongs to no front is its only row."""
    rows = [(p.cost, p.rho, p.robustness, plan.deterministic_bound) for p in plan.front or [plan]]
    lines = ["\t".join("" if value is None else spelled(value) for value in row) for row in rows]
    write_atomically(path, "\n".join(["cost\trho\trobustness\tdeterministic_bound", *lines]) + "\n")
