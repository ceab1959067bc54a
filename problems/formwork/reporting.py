"""An instance and a plan in words."""

from typing import Any

from colgen.core.display import figure
from colgen.problems.formwork.instance import Instance
from colgen.problems.formwork.solution import Plan, counts_of, plan_of


def describe(instance: Instance) -> dict[str, Any]:
    sizes = {"walls": len(instance.walls), "days": instance.num_days, "panel types": len(instance.panels)}
    return {"name": instance.name, **sizes, "special length": instance.special_length}


def report(instance: Instance, plan: Plan) -> str:
    def spelled(panels: dict[Any, int] | None) -> str:
        return ", ".join(f"{count} x {own}" for own, count in (panels or {}).items())

    plan = plan_of(instance, counts_of(instance, plan))
    lines = [
        f"Stock: {spelled(plan.stock)}.",
        f"Rent {figure(plan.rent)}, idle cost {figure(plan.idle_cost)}.",
    ]
    days: dict[Any, list[str]] = {day: ["", f"Day {day}"] for day in instance.days}
    for wall, cover in zip(instance.walls, plan.covers, strict=True):
        days[wall.day].append(f"    {wall.id} ({figure(wall.length)}): {spelled(cover.panels)}")
    return "\n".join([*lines, *(line for own in days.values() for line in own)])
