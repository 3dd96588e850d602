"""One hour of a power system. Every engine runs this code, so it may use only arithmetic, comparisons and the
NumPy functions imported here, and may branch only on `Features`."""

from numpy import ceil, maximum, minimum, where

from jaxgrid.model import bus
from jaxgrid.model.dispatch import RULES
from jaxgrid.model.system import Design, Features, Flows, Hour, Plant, State, Value

SETPOINT_REACHED = 1 - 1e-6  # a full battery can be a rounding error short of a set point of soc_max


def start(plant: Plant, design: Design) -> State:
    """The state before the first hour."""
    return State(plant.initial_soc * (design.battery * plant.battery_unit_kwh), stock_kg=0, charging=0)


def step(features: Features, plant: Plant, design: Design, state: State, hour: Hour) -> tuple[State, Flows]:
    """The state after this hour, and what flowed in it."""
    capacity_kwh = design.battery * plant.battery_unit_kwh
    stored_kwh = state.stored_kwh * plant.retained_per_hour
    above_min_kwh = maximum(stored_kwh - plant.soc_min * capacity_kwh, 0)
    below_max_kwh = maximum(plant.soc_max * capacity_kwh - stored_kwh, 0)
    offer = bus.Offer(
        load=hour.load_kw,
        pv=design.pv * plant.pv_unit_kw * hour.pv_kw_per_kw,
        wind=design.wind * plant.wind_unit_kw * hour.wind_kw_per_kw,
        battery_can_give=minimum(above_min_kwh * plant.discharge_efficiency, plant.discharge_rate * capacity_kwh),
        battery_can_take=minimum(below_max_kwh / plant.charge_efficiency, plant.charge_rate * capacity_kwh),
    )
    outlook = (bus.two_bus_outlook if features.converter else bus.one_bus_outlook)(offer, plant)

    rated_kw = design.generator * plant.generator_unit_kw
    wanted_kw = RULES[features.rule](outlook, state, plant, rated_kw)
    generated, units = _allowed(features, plant, design, hour, minimum(wanted_kw, rated_kw))
    stock_kg, empty = state.stock_kg, 0
    if features.store:
        generated, stock_kg, empty = _fuelled(plant, stock_kg + hour.harvest_kg, units, generated)

    # A pure backup makes only what the battery cannot, so the battery's hour is the same without it.
    is_backup = features.rule == "load_following" and not features.min_load
    settle = bus.two_bus_balance if features.converter else bus.one_bus_balance
    balance = settle(offer, plant, 0 if is_backup else generated)
    unmet = outlook.shortfall - generated if is_backup else maximum(outlook.shortfall - generated, 0)

    stored_kwh += balance.charge * plant.charge_efficiency - balance.discharge / plant.discharge_efficiency
    charging = where((generated > 0) & (stored_kwh < SETPOINT_REACHED * plant.setpoint * capacity_kwh), 1, 0)
    return State(stored_kwh, stock_kg, charging), Flows(
        unmet_kwh=unmet,
        dump_kwh=balance.dump,
        generator_kwh=generated,
        charge_kwh=balance.charge,
        discharge_kwh=balance.discharge,
        converter_loss_kwh=balance.converter_loss,
        generator_hours=where(generated > 0, 1, 0),
        staged_unit_hours=where(generated > 0, units, 0) if features.staged else 0,
        biomass_empty_hours=empty,
    )


def _allowed(features: Features, plant: Plant, design: Design, hour: Hour, output_kw: Value) -> tuple[Value, Value]:
    """The output that the windows and the minimum load allow, and the units that would make it."""
    units = design.generator
    if features.windows:
        output_kw = output_kw * hour.may_run
    if features.staged:
        units = minimum(ceil((output_kw - plant.residue_kw) / plant.generator_unit_kw), units)
    if features.min_load:
        output_kw = where(output_kw > 0, maximum(output_kw, plant.min_load * plant.generator_unit_kw * units), 0)
    return output_kw, units


def _fuelled(plant: Plant, stock_kg: Value, units: Value, output_kw: Value) -> tuple[Value, Value, Value]:
    """The generator runs only on a whole hour's fuel. Its output, the fuel left, and 1 if it was stopped."""
    stock_kg = minimum(stock_kg, plant.store_kg)
    fuel_kg = where(output_kw > 0, fuel_burnt(plant, units, output_kw), 0)
    empty = fuel_kg > stock_kg
    return where(empty, 0, output_kw), where(empty, stock_kg, stock_kg - fuel_kg), where(empty, 1, 0)


def fuel_burnt(plant: Plant, unit_hours: Value, generator_kwh: Value) -> Value:
    """The linear fuel curve, for one hour or for the totals of many."""
    return plant.fuel_intercept * plant.generator_unit_kw * unit_hours + plant.fuel_slope * generator_kwh
