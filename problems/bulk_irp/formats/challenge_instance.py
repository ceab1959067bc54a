"""The instances of the ROADEF/EURO 2016 challenge, in both versions."""

import math
from collections.abc import Callable
from typing import Any

from colgen.files.text import Text
from colgen.files.xml_documents import Element, parse_xml
from colgen.problems.bulk_irp.instance import Instance
from colgen.problems.bulk_irp.records import Base, Customer, Driver, Order, Plant, Trailer, Windows

_ROOT = "IRP_Roadef_Challenge_Instance"
_NO_ROAD = ("inf", "infinity", "null")


def parse(text: Text) -> Instance:
    root = parse_xml(text)
    if not root.is_named(_ROOT):
        raise root.error(f"the root of an instance is <{_ROOT}>, not <{root.tag}>")
    drivers = _numbered(root["drivers"], 0)
    second = any(driver.find("LayoverDuration") is not None for driver in drivers)
    sources = _numbered(root["sources"], 1)
    if root["bases"]["index"].whole() != 0:
        raise root["bases"].error("the index of the base must be 0")
    fields: dict[str, Any] = {
        "step": root["unit"].whole(),
        "steps": root["horizon"].whole(),
        "times": _matrix(root["timeMatrices"], Element.whole),
        "distances": _matrix(root["DistMatrices"], Element.number),
        "drivers": [_driver(driver, second) for driver in drivers],
        "trailers": [_trailer(trailer) for trailer in _numbered(root["trailers"], 0)],
        "plants": [_source(source, second) for source in sources],
        "customers": [_customer(own, second) for own in _numbered(root["customers"], 1 + len(sources))],
    }
    with text.naming():
        return Instance(name=text.stem, rules="challenge", bases=[Base(id=0)], **fields)


def _matrix(rows: Element, read: Callable[[Element], float]) -> list[list[float]]:
    return [
        [math.inf if cell.content.strip().lower() in _NO_ROAD else read(cell) for cell in row.children]
        for row in rows.children
    ]


def _numbered(group: Element, first: int) -> list[Element]:
    for index, member in enumerate(group.children, first):
        if member["index"].whole() != index:
            raise member["index"].error(f"the index must be {index}, its place in the numbering")
    return group.children


def _wholes(group: Element) -> tuple[int, ...]:
    return tuple(member.whole() for member in group.children or [group] * bool(group.content.strip()))


def _windows(owner: Element) -> Windows:
    return tuple((window["start"].whole(), window["end"].whole()) for window in owner["timewindows"].children)


def _driver(driver: Element, second: bool) -> Driver:
    return Driver(
        id=driver["index"].whole(),
        base=0,
        max_drive=driver["maxDrivingDuration"].whole(),
        min_rest=driver["minInterSHIFTDURATION"].whole(),
        time_cost=driver["TimeCost"].number(),
        windows=_windows(driver),
        trailers=_wholes(driver["trailer"]),
        layover=driver["LayoverDuration"].whole() if second else None,
        rest_cost=driver["LayoverCost"].number() if second else 0.0,
    )


def _trailer(trailer: Element) -> Trailer:
    return Trailer(
        id=trailer["index"].whole(),
        base=0,
        capacity=trailer["Capacity"].number(),
        initial=trailer["InitialQuantity"].number(),
        distance_cost=trailer["DistanceCost"].number(),
    )


def _source(source: Element, second: bool) -> Plant:
    trailers = _wholes(source["allowedTrailers"]) if second else None
    return Plant(id=source["index"].whole(), service=source["setupTime"].whole(), trailers=trailers)


def _customer(customer: Element, second: bool) -> Customer:
    more: dict[str, Any] = {}
    if second:
        calls_in, orders = customer["callIn"].flag(), customer.find("orders")
        more = {
            "windows": _windows(customer),
            "min_quantity": customer["MinOperationQuantity"].number(),
            "layover": customer["LayoverCustomer"].flag(),
            "forecast": not calls_in,
            "orders": tuple(map(_order, orders.children if calls_in and orders is not None else ())),
        }
    forecast = [value.number() for value in customer["Forecast"].children]
    return Customer(
        id=customer["index"].whole(),
        service=customer["setupTime"].whole(),
        trailers=_wholes(customer["allowedTrailers"]),
        consumption=forecast if more.get("forecast", True) else 0.0,
        capacity=customer["Capacity"].number(),
        initial=customer["InitialTankQuantity"].number(),
        safety=max(0.0, customer["SafetyLevel"].number()),
        **more,
    )


def _order(order: Element) -> Order:
    return Order(
        quantity=order["Quantity"].number(),
        earliest=order["earliestTime"].whole(),
        latest=order["latestTime"].whole(),
        flexibility=order["orderQuantityFlexibility"].number(),
    )
