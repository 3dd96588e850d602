"""NSRDB, and SAM's CSV which it follows: two rows of details, then instants."""

from jaxgrid.inputs.formats.layout import Layout, fields_above, number, with_units
from jaxgrid.inputs.records import Site
from jaxgrid.inputs.tables.document import Document


def read(document: Document) -> Layout | None:
    table = document.table
    details = fields_above(table, "time zone")
    if not {"latitude", "longitude"} <= details.keys():
        return None
    clock, longitude = number(details["time zone"]), number(details["longitude"])
    local = number(details["local time zone"]) if details.get("local time zone") else clock or None
    units = {name: details[key] for name in table.names if (key := f"{name.lower()} units") in details}
    from_nsrdb = details.get("source", "").upper() == "NSRDB"
    return Layout(
        "NSRDB" if from_nsrdb else "SAM CSV",
        with_units(table, units),
        Site(number(details["latitude"]), longitude, local),
        clock,
        None if table.find("minute") is None else "instant",
        wind_height_m=2.0 if from_nsrdb else None,
    )
