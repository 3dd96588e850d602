"""Keys that say where the site is and how its files are read."""

from jaxgrid.config.key import Key

KEYS = [
    Key("site.latitude", "float", None, "inputs", "North is positive; else the file's", "deg", -90, 90),
    Key("site.longitude", "float", None, "inputs", "East is positive; else the file's", "deg", -180, 180),
    Key("site.timezone", "text", None, "inputs", "A zone's name or hours from UTC"),
    Key("load.file", "path", None, "inputs", "The load file"),
    Key("load.column", "text", None, "inputs", "Its column, where there is a choice"),
    Key("load.unit", "text", None, "inputs", "Its unit, where the header has none"),
    Key("load.timezone", "text", None, "inputs", "The zone of its time stamps"),
    Key("load.year", "int", None, "inputs", "The year to take from a longer file"),
    Key("weather.file", "path", None, "inputs", "The weather file"),
    Key("weather.unit", "text", None, "inputs", "The unit of its irradiance"),
    Key("weather.timezone", "text", None, "inputs", "The zone of its time stamps"),
    Key("weather.year", "int", None, "inputs", "The year to take from a longer file"),
    *(
        key
        for source in ("pv", "wind")
        for key in (
            Key(f"{source}.profile.file", "path", None, "inputs", "Output per kW, in place of weather"),
            Key(f"{source}.profile.column", "text", None, "inputs", "Its column, where there is a choice"),
            Key(f"{source}.profile.scale", "float", 1.0, "inputs", "Turns it into kW per kW", above=0),
        )
    ),
]
