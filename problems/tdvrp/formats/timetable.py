"""A plan as a table for drivers: a row for each node on the way."""

import csv
import io

from colgen.files.clock import shown
from colgen.files.text import FilePath
from colgen.files.writing import write_atomically
from colgen.problems.tdvrp.instance import Instance
from colgen.problems.tdvrp.solution import Plan


def time_of_day(instance: Instance, minutes: float | None) -> str:
    """On a clock if speeds vary. Otherwise the time of day does not matter, and it is in minutes."""
    return shown(minutes, True)[:-3] if instance.varies else shown(minutes, False).removesuffix(".00")


def write_timetable(instance: Instance, plan: Plan, path: FilePath) -> None:
    output = io.StringIO()
    writer = csv.writer(output, lineterminator="\n")
    writer.writerow(["route", "node", "arrival", "serves", "break", "departure"])
    for number, route in enumerate(plan.routes, 1):
        arrivals = [route.start, *(route.arrivals or [None] * len(route.departures))]
        breaks = {pause.end: f"{pause.end - pause.begin:g}" for pause in route.breaks or ()}
        for place, (node, departure) in enumerate(zip(route.path, [*route.departures, None], strict=True)):
            arrives, leaves = (time_of_day(instance, time) for time in (arrivals[place], departure))
            serves = "yes" if place in route.serves_at else ""
            writer.writerow([number, node, arrives, serves, breaks.pop(departure or -1, ""), leaves])
    write_atomically(path, output.getvalue())
