"""What the readers and recipes hand on. Every array is 8,760 hours of the site's standard time from 1 January."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np


@dataclass(frozen=True)
class Site:
    """Where the site is, as far as is known."""

    latitude: float | None = None
    longitude: float | None = None
    utc_offset_hours: float | None = None


@dataclass(frozen=True)
class Source:
    """Where a series came from, how it was read (`notes`) and what the user should check (`warnings`)."""

    origin: str
    format: str
    generated: bool = False
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()


@dataclass(frozen=True)
class Series:
    """A load in kW, or an output in kW per kW: `[8760]`."""

    values: np.ndarray
    source: Source


@dataclass(frozen=True)
class Weather:
    """A year of weather, `[8760]` each. What the source lacks is `None`.

    `sun_minute` is the minute within each hour at which the irradiance holds: 30 for hourly means.
    `poa` is irradiance that the source already gives on the array's plane.
    """

    site: Site
    source: Source
    ghi: np.ndarray | None = None  # W/m2, as are the next three
    dni: np.ndarray | None = None
    dhi: np.ndarray | None = None
    poa: np.ndarray | None = None
    temp_air: np.ndarray | None = None  # deg C
    wind_speed: np.ndarray | None = None  # m/s
    wind_height_m: float = 10.0
    sun_minute: float = 30.0


@dataclass(frozen=True)
class Inputs:
    """All that the model needs of a site: `[scenarios, 8760]` each, and zeros where there is no source.

    `sources` is keyed by `load`, `weather`, `pv` and `wind`, for those that exist. `summary` holds the figures
    that `jaxgrid inspect` prints, as plain numbers or `None`.
    """

    load_kw: np.ndarray
    pv_kw_per_kw: np.ndarray
    wind_kw_per_kw: np.ndarray
    sources: dict[str, Source] = field(default_factory=dict)
    summary: dict[str, Any] = field(default_factory=dict)
