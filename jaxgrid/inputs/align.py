"""Puts every series on the same 8,760 hours of the site's standard time."""

from jaxgrid.config.key import Config
from jaxgrid.inputs.records import Site


def site_of(config: Config) -> Site:
    """The site as the `site.*` keys give it."""
    zone, longitude = config["site.timezone"], config["site.longitude"]
    offset = float(zone) if zone is not None else None if longitude is None else round(longitude / 15)
    return Site(config["site.latitude"], longitude, offset)
