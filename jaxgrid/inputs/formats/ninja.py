"""Renewables.ninja, as CSV or JSON: weather or a plant's output, as hourly means from each UTC stamp."""

import json
import re

from jaxgrid.inputs.formats.layout import NUMBER, Layout, number, number_after, with_units
from jaxgrid.inputs.records import Site
from jaxgrid.inputs.tables.document import Document
from jaxgrid.inputs.tables.table import from_columns

_OWN_NAMES = ("electricity", "irradiance_surface", "radiation_surface", "swgdn")
_PLANE = ("irradiance_direct", "irradiance_diffuse")


def read(document: Document) -> Layout | None:
    if {"data", "metadata"} <= document.json.keys():
        rows, title = document.json["data"], json.dumps(document.json["metadata"])
        names = [name for name in next(iter(rows.values())) if name != "local_time"]
        table = from_columns({"time": rows} | {name: [row[name] for row in rows.values()] for name in names})
    elif document.json:
        return None
    else:
        table, title = document.table, document.title
        untitled = table.find("local_time") is not None and table.find(*_OWN_NAMES) is not None
        if table.find("time") is None or not (untitled or "renewables.ninja" in title.lower()):
            return None
    site = Site(number_after(r"\blat", title), number_after(r"\blon", title))
    if place := re.search(rf"\(Point API\) - {NUMBER}, ?{NUMBER} -", title):
        site = Site(number(place[1]), number(place[2]))
    # Its direct and diffuse irradiance are on the array's plane, in kW/m2.
    plane = tuple(index for name in _PLANE if (index := table.find(name)) is not None)
    return Layout(
        "Renewables.ninja",
        with_units(table, dict.fromkeys(_PLANE, "kW/m2")),
        site,
        0,
        "start",
        quantities={"dhi": (), "poa": plane if len(plane) == 2 else ()},
        wind_height_m=number_after(r"\bheight", title),
        output=table.find("electricity", "output"),
        capacity=number_after(r"\bcapacity", title),
    )
