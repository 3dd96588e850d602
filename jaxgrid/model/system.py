"""The records that describe a power system and one of its hours. A step is one hour, so kW and kWh are equal."""

from typing import Any, NamedTuple

import numpy as np

Value = Any  # a number, or an array with one entry a design

HOURS = 8760
WARMUP_HOURS = 720
MONTH_EDGES = 24 * np.cumsum([0, 31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31])


class Features(NamedTuple):
    """Which parts of the model are in use. They choose code, so one that is off costs nothing."""

    rule: str = "load_following"
    converter: bool = False
    min_load: bool = False
    staged: bool = False
    windows: bool = False
    store: bool = False
    warmup: bool = True

    @property
    def warmup_hours(self) -> int:
        """The end of the year that is run first, uncounted. A fuel store remembers the whole year."""
        return HOURS if self.store else WARMUP_HOURS if self.warmup else 0


class Design(NamedTuple):
    """Units of each component."""

    pv: Value
    wind: Value
    battery: Value
    generator: Value


class Plant(NamedTuple):
    """The physical numbers that all designs share."""

    pv_unit_kw: Value
    wind_unit_kw: Value
    battery_unit_kwh: Value
    generator_unit_kw: Value
    retained_per_hour: Value
    charge_efficiency: Value
    discharge_efficiency: Value
    charge_rate: Value
    discharge_rate: Value
    soc_min: Value
    soc_max: Value
    initial_soc: Value
    min_load: Value
    fuel_intercept: Value
    fuel_slope: Value
    store_kg: Value
    converter_efficiency: Value
    converter_kw: Value  # inf when unlimited
    setpoint: Value
    scheduled_output: Value
    residue_kw: Value  # less than this is rounding error, and starts no generator


class Hour(NamedTuple):
    """What the site brings in one hour."""

    load_kw: Value
    pv_kw_per_kw: Value
    wind_kw_per_kw: Value
    may_run: Value  # 1 inside the generator's windows, else 0
    harvest_kg: Value


class State(NamedTuple):
    """What one hour hands to the next."""

    stored_kwh: Value
    stock_kg: Value
    charging: Value  # 1 while the generator runs on towards the set point, else 0


class Flows(NamedTuple):
    """What happened in an hour, or summed over many."""

    unmet_kwh: Value
    dump_kwh: Value
    generator_kwh: Value
    charge_kwh: Value
    discharge_kwh: Value
    converter_loss_kwh: Value
    generator_hours: Value
    staged_unit_hours: Value  # 0 when the units run together: that total is hours x count
    biomass_empty_hours: Value  # the generator was wanted, and the store could not fuel it
