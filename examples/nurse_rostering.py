"""Nurse rostering, where a path is one nurse's shifts. Its argument is a file in Curtois and Qu's format."""

import sys
from pathlib import Path

import numpy as np

import colgen
from colgen.oracles.labelling import Graph, bounded_runs, totals


def read(path):
    parts = "\n".join(line.text for line in colgen.read_text(path).lines).split("SECTION_")[1:]
    roster = {part.split()[0]: [line.split(",") for line in part.splitlines()[1:]] for part in parts}
    days = range(int(roster["HORIZON"][0][0]))
    return roster, [(str(day), shift) for day in days for shift, *_ in roster["SHIFTS"]]


def add_nurse(model, roster, slots, name, limits, *contract):
    most_minutes, least_minutes, longest, shortest, rest, weekends = map(int, contract)
    shifts, lengths, banned = zip(*roster["SHIFTS"], strict=True)
    source, sink = len(slots), len(slots) + 1
    day, shift = np.divmod([*range(len(slots)), -1, len(slots)], len(shifts))
    may_follow = np.array([[other not in own.split("|") for other in shifts] for own in banned])
    gap = day - day[:, None]
    follows = np.where(gap == 1, may_follow[shift][:, shift], gap > rest)
    follows[source, :source] = follows[:sink, sink] = True
    days_off = [int(off) for own, *days in roster["DAYS_OFF"] if own == name for off in days]
    tails, heads = np.nonzero(follows & ~np.isin(day, days_off))

    wanted, unwanted = np.zeros((2, len(day)))
    for wishes, section in ((wanted, "SHIFT_ON_REQUESTS"), (unwanted, "SHIFT_OFF_REQUESTS")):
        for own, when, which, weight in roster[section]:
            wishes[slots.index((when, which))] += int(weight) * (own == name)
    costs = (unwanted - wanted)[heads]
    graph = Graph(tails, heads, costs, source=source, sink=sink, consumption=gap[tails, heads])

    worked = np.eye(len(shifts))[shift[heads]] * (heads != sink)[:, None]
    new_weekend = (day[heads] % 7 == 5) | ((day[heads] % 7 == 6) & (gap[tails, heads] > 1))
    amounts = np.column_stack((worked @ np.array(lengths, float), new_weekend * worked.sum(axis=1), worked))
    limit = dict(entry.split("=") for entry in limits.split("|"))
    most = [most_minutes, weekends, *(int(limit[own]) for own in shifts)]
    sums = totals(graph, amounts, most, least=[least_minutes] + [0] * (1 + len(shifts)))
    runs = bounded_runs(graph, gap[tails, heads] == 1, shortest, longest)
    model.add_paths(graph, [sums, runs], fixed_cost=wanted.sum(), min_paths=1, max_paths=1, name=name)


def build_model(instance):
    roster, slots = instance
    model = colgen.PathModel(num_elements=len(slots))
    for nurse in roster["STAFF"]:
        add_nurse(model, roster, slots, *nurse)
    for day, shift, needed, under, over in roster["COVER"]:
        lacking, spare = model.add_variable(int(under)), model.add_variable(int(over))
        model.add_row(model.visits(slots.index((day, shift))) + lacking - spare == int(needed))
    return model


if __name__ == "__main__":
    path = sys.argv[1] if sys.argv[1:] else Path(__file__).parent / "instances" / "ward4.txt"
    try:
        with colgen.read_text(path).expecting("a roster"):
            roster, slots = read(path)
            model = build_model((roster, slots))
    except colgen.InputError as error:
        sys.exit(str(error))
    result = colgen.solve(model, time_limit=120)
    for nurse in result.solution or ():
        print(roster["STAFF"][nurse.subproblem][0], *("".join(slots[slot]) for slot in nurse.elements))
    print(result.status, result.objective)
