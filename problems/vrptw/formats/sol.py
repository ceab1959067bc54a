"""VRPLIB's solution format. It numbers the customers from 1 by their position, whatever their ids."""

import math
import re

import attrs

from colgen.files.text import FilePath, read_text
from colgen.files.values import Values, spelled
from colgen.files.writing import write_atomically
from colgen.problems.vrptw.instance import Instance
from colgen.problems.vrptw.solution import Plan, plan_of, vertices_of

_ROUTE = re.compile(r"route\s*#?\s*\d*\s*:(.*)", re.IGNORECASE)
_COST = re.compile(r"cost\b\s*[:=]?\s*(.*)", re.IGNORECASE)


def write_solution(instance: Instance, plan: Plan, path: FilePath) -> None:
    """Writes a plan as a VRPLIB `.sol` file, which has no room for times and stacks."""
    routes = enumerate(vertices_of(instance, plan), 1)
    lines = [f"Route #{number}: {' '.join(map(str, route))}\n" for number, route in routes]
    distance = plan.cost and plan.cost - (plan.surcharge or 0.0)
    write_atomically(path, "".join(lines) + ("" if distance is None else f"Cost {spelled(distance)}\n"))


def read_solution(instance: Instance, path: FilePath) -> Plan:
    """Reads a VRPLIB `.sol` file. The plan's cost is the one that the file states, for `check` to verify."""
    text = read_text(path)
    values = Values(text)
    routes: list[list[int]] = []
    costs: list[tuple[float, str]] = []
    for line, content in text.lines:
        if match := _ROUTE.fullmatch(content):
            route = [values.whole(word, line, "a customer") for word in match[1].split()]
            for vertex in route:
                if not 1 <= vertex <= instance.num_customers:
                    cause = f"customers are numbered from 1 to {instance.num_customers}, so {vertex} is none"
                    raise text.error(cause, line)
            routes += [route] if route else []
        elif match := _COST.fullmatch(content):
            if costs:
                raise text.error("the cost is given twice", line)
            costs.append((values.number(match[1], line, "the cost"), match[1]))
        elif re.match(r"route\s*[#\d]|\d+(\s|$)", content, re.IGNORECASE):
            raise text.error("a route must be written as `Route #1: 4 2 7`", line)
    if not routes and not costs:
        raise text.error("this is no solution: it has no line such as `Route #1: 4 2 7`")
    plan = plan_of(instance, routes)
    if not costs or plan.cost is None:
        return plan
    stated, word = costs[0]
    decimals = len(re.split("[.,]", word + ".")[1])
    if decimals and math.isclose(stated, plan.cost, abs_tol=0.5 * 10**-decimals):
        return plan  # right in all the decimals that it shows
    return attrs.evolve(plan, cost=stated)
