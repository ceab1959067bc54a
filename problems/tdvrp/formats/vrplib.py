"""A CVRP file of VRPLIB, as a complete graph on which a unit of length takes a minute."""

import numpy as np

from colgen.core.distances import euclidean, rounded
from colgen.files.text import Text
from colgen.files.vrplib import VrplibFile, read_nodes
from colgen.problems.tdvrp.formats.draft import Draft
from colgen.problems.tdvrp.instance import MAX_CUSTOMERS, MAX_VALUE


def parse(text: Text, is_rounded: bool) -> Draft:
    """The fleet is free, whatever the file says."""
    file = VrplibFile(text, ["DISTANCE"], MAX_CUSTOMERS)
    if "TYPE" in file.headers:
        file.choice("TYPE", ("CVRP", "ACVRP", "DCVRP", "VRP"))
    nodes, lines, (depot, *customers) = read_nodes(file)
    ids, points = np.array(nodes["ids"], np.int64), nodes.get("coordinates")
    for vertex in (
        () if points is None else np.flatnonzero(~(np.abs(points) <= MAX_VALUE).all(axis=1)).tolist()
    ):
        raise text.error(f"a position must be within {MAX_VALUE:g} of 0", lines["position"][vertex])
    if nodes["demands"][depot]:
        raise text.error("the depot's demand must be 0", lines[""][depot])
    lengths = nodes.get("distances")
    if lengths is None:
        lengths = rounded(euclidean(nodes["coordinates"]), nodes["rounding"] if is_rounded else "none")
    present = (lengths != np.inf) & ~np.eye(len(ids), dtype=bool)
    service = nodes.get("service_times", np.zeros(len(ids)))[customers]
    is_whole = all((values == values.round()).all() for values in (lengths[present], service))
    fields = {
        "name": nodes["name"],
        "roads": ids[np.argwhere(present)],
        "lengths": lengths[present],
        "depot": ids[depot],
        "customers": ids[customers],
        "demands": nodes["demands"][customers],
        "service_times": service,
        "whole_minutes": is_whole,
        "breaks": False,
        "coordinates": {} if points is None else dict(zip(ids.tolist(), points, strict=True)),
    }
    for field, header in (("capacity", "CAPACITY"), ("max_duration", "DISTANCE")):
        if header in file.headers:
            fields[field] = file.values.number(*file.header(header), infinite=header == "DISTANCE")
    return Draft(fields, {"customer": [lines[""][vertex] for vertex in customers]})
