"""The solutions of the ROADEF/EURO 2016 challenge. They number all things, and make loadings negative."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from colgen.core.errors import InputError
from colgen.files.text import FilePath, read_text
from colgen.files.values import Id
from colgen.files.writing import write_atomically
from colgen.files.xml_documents import Element, parse_xml
from colgen.problems.bulk_irp.instance import Instance, positions
from colgen.problems.bulk_irp.solution import Operation, Plan, Shift

_ROOT, _SHIFT, _OPERATION = (f"IRP_Roadef_Challenge_{name}" for name in ("Output", "Shift_", "Operation_"))


def _require_challenge(instance: Instance, path: FilePath) -> None:
    if not instance.is_challenge:
        raise InputError(f"{path}: the challenge's XML has no tractors or rests; use .json for this instance")


def _id(records: Sequence[Any], element: Element) -> Id:
    index = element.whole()
    return records[index].id if 0 <= index < len(records) else f"#{index}"


def read_plan(instance: Instance, path: FilePath) -> Plan:
    """Reads a plan in the challenge's XML."""
    _require_challenge(instance, path)
    root = parse_xml(read_text(path))
    if not root.is_named(_ROOT):
        raise root.error(f"the root of a plan is <{_ROOT}>, not <{root.tag}>")
    shifts = []
    for index, shift in enumerate(root["Shifts"].children):
        if shift["index"].whole() != index:
            raise shift["index"].error(f"shifts are numbered in file order, so this one must be {index}")
        operations = []
        for stop in shift["operations"].children:
            sign = 1 if stop["point"].whole() >= instance.first_customer else -1
            site = _id(instance.places, stop["point"])
            operations.append(
                Operation(site, stop["arrival"].whole(), sign * stop["Quantity"].number() + 0.0)
            )
        driver, trailer = _id(instance.drivers, shift["driver"]), _id(instance.trailers, shift["trailer"])
        shifts.append(
            Shift(driver=driver, trailer=trailer, start=shift["start"].whole(), operations=operations)
        )
    return Plan(shifts)


def _element(tag: str, children: list[str]) -> list[str]:
    return [f"<{tag}>", *(f"  {line}" for line in children), f"</{tag}>"]


def _leaves(**values: object) -> list[str]:
    return [f"<{tag}>{value}</{tag}>" for tag, value in values.items()]


def write_plan(instance: Instance, plan: Plan, path: FilePath) -> None:
    """Writes a plan in the challenge's XML, with quantities at full precision."""
    _require_challenge(instance, path)
    drivers, trailers, lines = positions(instance.drivers), positions(instance.trailers), []
    for index, shift in enumerate(plan.in_order()):
        stops = []
        for operation in shift.operations:
            point = instance.place_of[str(operation.site)]
            signed = operation.quantity * (1 if point >= instance.first_customer else -1) + 0.0
            quantity = np.format_float_positional(signed, trim="0")
            stops += _element(_OPERATION, _leaves(point=point, arrival=operation.arrival, Quantity=quantity))
        driver, trailer = drivers[str(shift.driver)], trailers[str(shift.trailer)]
        facts = _leaves(index=index, driver=driver, trailer=trailer, start=shift.start)
        lines += _element(_SHIFT, facts + _element("operations", stops))
    document = ['<?xml version="1.0" encoding="utf-8"?>', *_element(_ROOT, _element("Shifts", lines))]
    write_atomically(path, "\n".join(document) + "\n")
