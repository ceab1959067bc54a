"""A plan as a CSV calendar: one row for each visit, until the plan repeats."""

import csv
import io

from colgen.files.table import read_table
from colgen.files.text import FilePath, read_text
from colgen.files.values import Id, identifier, spelled
from colgen.files.writing import write_atomically
from colgen.problems.irp.instance import MAX_CYCLE, Instance
from colgen.problems.irp.solution import Plan, Route

_COLUMNS = ("period", "truck", "route", "every", "stop", "bin", "periods_collected", "load", "centre")
_NEEDED = ("period", "route", "every", "stop", "bin", "periods_collected")


def write_calendar(instance: Instance, plan: Plan, path: FilePath) -> None:
    """Writes each period's trucks with their stops in driving order."""
    rates = dict(zip(map(str, instance.ids), instance.fill_rates.tolist(), strict=True))
    numbers = {id(route): number for number, route in enumerate(plan.routes, 1)}
    output = io.StringIO()
    writer = csv.writer(output, lineterminator="\n")
    writer.writerow(_COLUMNS)
    for period in range(1, plan.cycle + 1):
        for truck, route in enumerate(plan.routes_in(period), 1):
            amounts = {str(own): amount for own, amount in route.pickups.items()}
            for stop, own in enumerate(map(str, route.stops or amounts), 1):
                visit = own, amounts[own], spelled(amounts[own] * rates[own]), int(own == str(route.centre))
                writer.writerow([period, truck, numbers[id(route)], route.period, stop, *visit])
    write_atomically(path, output.getvalue())


def read_calendar(instance: Instance, path: FilePath) -> Plan:
    """Reads such a calendar back. Each route must be listed alike on all its dates."""
    text = read_text(path)
    table = read_table(text, dict.fromkeys(_COLUMNS, ()), _NEEDED)
    runs: dict[int, dict[int, dict[int, tuple[int, Id, int, bool]]]] = {}  # by route, period and stop
    for line, cells in table.rows:
        for column in set(_NEEDED) - set(cells):
            raise text.error(f"the {column} is blank", line)
        period, route, every, stop, amount = (
            table.values.whole(cells[column], line, f"the {column}") for column in _NEEDED if column != "bin"
        )
        stops = runs.setdefault(route, {}).setdefault(period, {})
        if stop in stops or not 1 <= min(period, every) <= max(period, every) <= MAX_CYCLE:
            raise text.error(f"route {route} cannot have this stop {stop} in period {period}", line)
        stops[stop] = (
            every,
            identifier(cells["bin"]),
            amount,
            table.values.flag(cells.get("centre", "0"), line, "centre"),
        )
    routes, last = [], max(max(dates) for dates in runs.values())
    for number, dates in sorted(runs.items()):
        start = min(dates)
        everies, bins, amounts, centres = zip(
            *(dates[start][stop] for stop in sorted(dates[start])), strict=True
        )
        if len(set(everies)) > 1 or dates != dict.fromkeys(range(start, last + 1, everies[0]), dates[start]):
            raise text.error(f"route {number} is not listed alike every {everies[0]} periods from {start}")
        centre = bins[centres.index(True)] if any(centres) else None
        routes.append(Route(everies[0], start, dict(zip(bins, amounts, strict=True)), centre, bins))
    return Plan(routes)
