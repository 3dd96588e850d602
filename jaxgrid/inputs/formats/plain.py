"""Any table. Its title may give the site's coordinates."""

from jaxgrid.inputs.formats.layout import Layout, number_after
from jaxgrid.inputs.records import Site
from jaxgrid.inputs.tables.document import Document


def read(document: Document) -> Layout:
    site = Site()
    # With a compass letter, the number may not carry its own sign.
    if document.request.group == "weather":
        latitude, longitude = (
            number_after(rf"\b{name}(?![:=,\"\s]*[\d.,]+\W*[SW]\b)(?![:=,\"\s]*\d+°\s*\d)", document.title)
            for name in ("lat(?:itude)?", "lon(?:gitude)?")
        )
        if latitude is not None and longitude is not None:
            site = Site(latitude, longitude)
    return Layout("table", document.table, site, may_repeat=document.request.group != "weather")
