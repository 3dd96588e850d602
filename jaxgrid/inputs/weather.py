"""Weather files."""

import io

from jaxgrid.config.key import Config
from jaxgrid.inputs.files import read_bytes
from jaxgrid.inputs.records import Site, Source, Weather


def read_weather(config: Config) -> Weather:
    """The year of weather that `weather.year` picks."""
    from pvlib.iotools import read_tmy3

    path = config["weather.file"]
    frame, meta = read_tmy3(io.StringIO(read_bytes(path).decode("latin-1")))
    columns = {name: frame[name].to_numpy(float) for name in ("ghi", "dni", "dhi", "temp_air", "wind_speed")}
    return Weather(Site(meta["latitude"], meta["longitude"], meta["TZ"]), Source(path, "TMY3"), **columns)


def weather_years(config: Config) -> list[int]:
    """The complete years that `weather.year` may name; none for a typical year."""
    return []
