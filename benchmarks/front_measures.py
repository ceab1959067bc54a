"""Further columns for time-dependent routing with breaks."""

from typing import Any

from colgen.problems import tdvrp


def trade_off(instance: tdvrp.Instance, result: Any) -> dict[str, Any]:
    columns: dict[str, Any] = {"points": len(result.front)}
    if result.front:
        least, quickest = result.front[0], result.front[-1]
        plain = quickest.duration - float(instance.service_times.sum())
        columns |= {
            "front checked": int(all(tdvrp.check(instance, plan).feasible for plan in result.front)),
            "driving without breaks": plain,
            "percent saved": round(100 * (1 - least.driving / plain), 2),
            "minutes waited": least.waiting,
        }
    return columns
