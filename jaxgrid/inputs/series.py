"""Load files and PV or wind profiles."""

import io

import pandas as pd

from jaxgrid.config.key import Config
from jaxgrid.inputs.files import read_bytes
from jaxgrid.inputs.records import Series, Site, Source


def read_load(config: Config, site: Site) -> Series:
    """The load in kW."""
    return _read(config["load.file"], config["load.column"], 1.0)


def read_profile(config: Config, source: str, site: Site) -> Series:
    """The output of `pv` or `wind` in kW per kW."""
    return _read(*(config[f"{source}.profile.{key}"] for key in ("file", "column", "scale")))


def _read(path: str, column: str | None, scale: float) -> Series:
    lines = read_bytes(path).decode().splitlines()[-8761:]
    frame = pd.read_csv(io.StringIO("\n".join(lines)), sep=";" if ";" in lines[0] else ",")
    values = frame[column] if column else frame.select_dtypes("number").iloc[:, 0]
    return Series(values.to_numpy(float) * scale, Source(path, "CSV"))
