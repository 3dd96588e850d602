"""The totals of a year, month or hour: all that money and metrics know of how a design ran."""

from typing import NamedTuple

import numpy as np

from jaxgrid.model.hour import fuel_burnt
from jaxgrid.model.system import Design, Features, Flows, Hour, Plant, Value


class Operation(NamedTuple):
    """Sizes have the shape of the designs. The rest has scenarios on a further, first axis."""

    design: Design
    pv_kw: Value
    wind_kw: Value
    battery_kwh: Value
    generator_kw: Value
    converter_kw: Value  # 0 when it has no rating, or nothing on its DC side
    load_kwh: Value
    pv_kwh: Value
    wind_kwh: Value
    flows: Flows
    unit_hours: Value
    fuel: Value
    fossil_kwh: Value

    @property
    def served_kwh(self) -> Value:
        """Exactly 0 when nothing is: demand and unmet load are summed in different orders."""
        served = self.load_kwh - self.flows.unmet_kwh
        supplied = self.produced_kwh + self.flows.discharge_kwh
        return np.clip(served, 0, supplied)

    @property
    def produced_kwh(self) -> Value:
        return self.pv_kwh + self.wind_kwh + self.flows.generator_kwh

    @property
    def battery_cycles(self) -> Value:
        return ratio(self.flows.charge_kwh + self.flows.discharge_kwh, 2 * self.battery_kwh)


def operation(
    features: Features, plant: Plant, renewable: Value, design: Design, site: Hour, flows: Flows
) -> Operation:
    """`site` is summed over the same hours as `flows`."""
    pv_kw, wind_kw = design.pv * plant.pv_unit_kw, design.wind * plant.wind_unit_kw
    unit_hours = flows.staged_unit_hours if features.staged else flows.generator_hours * design.generator
    has_converter = np.isfinite(plant.converter_kw) & (design.pv + design.battery > 0)
    return Operation(
        design=design,
        pv_kw=pv_kw,
        wind_kw=wind_kw,
        battery_kwh=design.battery * plant.battery_unit_kwh,
        generator_kw=design.generator * plant.generator_unit_kw,
        converter_kw=np.where(has_converter, plant.converter_kw, 0),
        load_kwh=site.load_kw,
        pv_kwh=pv_kw * site.pv_kw_per_kw,
        wind_kwh=wind_kw * site.wind_kw_per_kw,
        flows=flows,
        unit_hours=unit_hours,
        fuel=fuel_burnt(plant, unit_hours, flows.generator_kwh),
        fossil_kwh=flows.generator_kwh * ~renewable,
    )


def ratio(part: Value, whole: Value) -> Value:
    """`part / whole`, and 0 where the whole is."""
    return part / np.where(whole > 0, whole, np.inf)
