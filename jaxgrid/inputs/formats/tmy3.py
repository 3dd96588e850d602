"""NREL's TMY3: a line about the station, then hours of local standard time, each the end of its step."""

from jaxgrid.inputs.formats.layout import Layout, number
from jaxgrid.inputs.records import Site
from jaxgrid.inputs.tables.document import Document


def read(document: Document) -> Layout | None:
    table = document.table
    if table.find("Date (MM/DD/YYYY)") is None or table.find("Time (HH:MM)") is None:
        return None
    station = [cell for row in table.above[-1:] for cell in row if cell]
    if len(station) < 7:
        return None
    zone, latitude, longitude = map(number, station[-4:-1])
    return Layout("TMY3", table, Site(latitude, longitude, zone), zone, "end", typical=True, wind_height_m=10.0)
