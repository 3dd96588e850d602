"""NREL's TMY2: fixed-width rows for hours 1 to 24 of local standard time, each the end of its step."""

import re
import tempfile
from pathlib import Path

from jaxgrid.inputs.formats.layout import Layout
from jaxgrid.inputs.records import Site
from jaxgrid.inputs.request import quote
from jaxgrid.inputs.tables.document import Document
from jaxgrid.inputs.tables.table import from_columns

_HEADER = re.compile(r" ?\d{5} .{1,40}? (-?\d\d? +[NS] +\d+ +\d+ +[EW] +\d+ +\d+ +-?\d+) *\n")
_ROW = re.compile(r" [\d ]{20}[ -~]{121}")


def read(document: Document) -> Layout | None:
    if not (header := _HEADER.match(document.text)):
        return None
    from pvlib.iotools import read_tmy2

    rows = {index: line.rstrip() for index, line in enumerate(document.text.split("\n")[1:], 2) if line.strip("\x1a ")}
    for index, row in rows.items():
        if not _ROW.fullmatch(row) or index > 9000:
            raise document.request.refuse(f"{quote(row)} is not a row of a TMY2 year. Download it again.", index)
    # pvlib wants a path, and a town whose name is one word.
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "year.tm2")
        path.write_text("\n".join([f"0 - - {header[1]}", *rows.values()]), "ascii")
        frame, meta = read_tmy2(path)
    columns = {name: frame[name] for name in ("year", "month", "day", "hour", "GHI", "DNI", "DHI")}
    columns |= {"DryBulb": frame["DryBulb"] / 10, "Wspd": frame["Wspd"] / 10}
    table = from_columns({name: column.tolist() for name, column in columns.items()}, list(rows))
    site = Site(meta["latitude"], meta["longitude"], float(meta["TZ"]))
    return Layout("TMY2", table, site, meta["TZ"], "end", typical=True, wind_height_m=10.0)
