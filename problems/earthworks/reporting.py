"""An instance and a schedule in words."""

from typing import Any

from colgen.core.display import figure
from colgen.problems.earthworks.calendars import DAY, clock
from colgen.problems.earthworks.instance import Instance
from colgen.problems.earthworks.solution import CREW, Schedule, lines_of, moment, schedule_of


def describe(instance: Instance) -> dict[str, Any]:
    weights = instance.crew_cost, instance.distance_cost, instance.presence_weight
    return {
        "name": instance.name,
        "hauls": len(instance.hauls),
        "volume": float(instance.volumes.sum()),
        "precedences": len(instance.arcs),
        "crews": len(instance.crews),
        "days": clock(max(own[-1, 1] for own in instance.working_times), is_end=True)[0],
        "weights": "{} for a crew, {} for distance, {} for presence".format(*map(figure, weights)),
    }


def report(instance: Instance, schedule: Schedule) -> str:
    lines = lines_of(instance, schedule)
    totals = schedule_of(instance, lines)
    days = (totals.presence or 0) / DAY
    text = [
        f"Crews used: {totals.crews}. They travel {figure(totals.distance)} and stay {days:.1f} days in all."
    ]
    for index, crew in enumerate(instance.crews):
        own = lines[lines[:, CREW] == index].tolist()
        text += ["", f"Crew {crew.id}"] * bool(own)
        for haul, _, start, end, volume in own:
            dates, done = f"{moment(start)} to {moment(end, is_end=True)}", instance.hauls[int(haul)]
            text.append(
                f"    {dates:<34} {done.id} at {figure(done.source)}: {volume:.6g} of {figure(done.volume)}"
            )
    return "\n".join(text)
