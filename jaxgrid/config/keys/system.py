"""Keys of the components and their dispatch. The defaults are neutral: absent, free and lossless."""

import re
from typing import Any

from jaxgrid.config.key import Key, Stage

MAX_COUNT = 10_000_000  # below 2**24, so float32 holds every count exactly
RULES = ("load_following", "generator_first", "cycle_charging", "scheduled")


def _initial_soc(value: Any) -> str:
    if value == "warmup":
        return "warmup"
    if not re.fullmatch(r"[\d.]+(e-\d+)?", str(value)) or not 0 <= float(value) <= 1:
        raise ValueError("give warmup, or a fraction from 0 to 1")
    return str(float(value))


def _windows(value: Any) -> str:
    if value == "night":
        return "night"
    spans = [re.fullmatch(r"(\d\d?)(?::00)?-(\d\d?)(?::00)?", span) for span in re.split(r"[\s,+]+", str(value))]
    hours = [(int(span[1]), int(span[2])) for span in spans if span]
    if len(hours) < len(spans) or any(start > 23 or end > 24 or start == end for start, end in hours):
        raise ValueError("give night, or whole hours such as 6-22, 22-5 or 5-8+18-23")
    return "+".join(f"{start}-{end}" for start, end in hours)


def _months(value: Any) -> list[int]:
    months = value if isinstance(value, list) else [value]
    if not months or any(type(month) is not int or not 1 <= month <= 12 for month in months):
        raise ValueError("give month numbers from 1 to 12, as in [6,7,8]")
    return sorted(set(months))


def _amount(name: str, default: Any, stage: Stage, meaning: str, unit: str) -> Key:
    return Key(name, "float", default, stage, meaning, unit, low=0, high=1e18)


def _size(name: str, default: float | None, meaning: str, unit: str, stage: Stage = "physics") -> Key:
    return Key(name, "float", default, stage, meaning, unit, above=0, high=1e9)


def _fraction(name: str, default: float | None, meaning: str, stage: Stage = "physics") -> Key:
    return Key(name, "float", default, stage, meaning, "fraction", low=0, high=1)


def _efficiency(name: str, default: float | None, meaning: str) -> Key:
    return Key(name, "float", default, "physics", meaning, "fraction", above=0, high=1)


def _prices(part: str, per: str = "unit") -> list[Key]:
    return [
        _amount(f"{part}.capital", 0.0, "money", "The purchase price", f"money/{per}"),
        _amount(f"{part}.replacement", f"${{{part}.capital}}", "money", "A replacement's price", f"money/{per}"),
        _amount(f"{part}.om_per_year", 0.0, "money", "Operation and maintenance", f"money/{per}/year"),
        _fraction(f"{part}.resale_fraction", None,
                  "The share of capital that comes back at the end, in place of salvage", "money"),
    ]  # fmt: skip


def _component(part: str, size: str, unit: str) -> list[Key]:
    return [
        Key(f"{part}.min_count", "int", 0, "bounds", "The fewest units", low=0, high=MAX_COUNT),
        Key(
            f"{part}.max_count",
            "int",
            None,
            "bounds",
            "The most units; 0 leaves the component out",
            low=0,
            high=MAX_COUNT,
        ),
        _size(f"{part}.{size}", 1.0, "The size of one unit", unit),
        *_prices(part),
    ]


def _life_years(part: str) -> Key:
    return _size(f"{part}.life_years", None, "Calendar life; the project's length by default", "years", "money")


KEYS = [
    *_component("pv", "unit_kw", "kW"),
    _life_years("pv"),
    *_component("wind", "unit_kw", "kW"),
    _life_years("wind"),
    *_component("battery", "unit_kwh", "kWh"),
    _life_years("battery"),
    _size("battery.life_cycles", None, "Full cycles until it is worn out", "cycles", "money"),
    _efficiency("battery.charge_efficiency", 1.0, "Stored, of what goes in"),
    _efficiency("battery.discharge_efficiency", 1.0, "Delivered, of what is drawn"),
    _amount("battery.charge_rate", 1.0, "physics", "The most charging power", "kW/kWh"),
    _amount("battery.discharge_rate", 1.0, "physics", "The most discharging power", "kW/kWh"),
    _fraction("battery.soc_min", 0.0, "Discharge stops here"),
    _fraction("battery.soc_max", 1.0, "Charging stops here"),
    Key("battery.initial_soc", "text", "warmup", "physics",
        "The state of charge on 1 January, or warmup to take it from the end of the year", parse=_initial_soc),
    _fraction("battery.self_discharge_per_day", 0.0, "The share of stored energy lost in a day"),
    *_component("generator", "unit_kw", "kW"),
    _size("generator.life_hours", None, "Running hours of a unit; it lasts the project by default", "h", "money"),
    _amount("generator.om_per_hour", 0.0, "money", "O&M for each running unit", "money/unit/h"),
    _amount("generator.om_per_kwh", 0.0, "money", "O&M for the energy generated", "money/kWh"),
    _amount("generator.fuel_intercept", 0.0, "physics", "Fuel for each running kW and hour", "fuel/kW/h"),
    _amount("generator.fuel_slope", None, "physics",
            "Fuel for each kWh; by default from the biomass's heating value and efficiency, else 0", "fuel/kWh"),
    _amount("generator.fuel_price", 0.0, "money", "Fuel is in any unit, and in kg for biomass", "money/fuel"),
    _fraction("generator.min_load", 0.0, "The least output of the running units"),
    Key("generator.staged", "bool", False, "physics", "Run only the units needed, not all together"),
    Key("generator.renewable", "bool", None, "physics",
        "Count its energy as renewable; by default, when a biomass feedstock or heating value is given"),
    _amount("generator.co2_kg_per_fuel", None, "money",
            "CO2 emitted; by default 2.68, for a litre of diesel, or 0 when renewable", "kg/fuel"),
    _amount("biomass.tonnes_per_year", None, "physics", "Feedstock, besides that of trees and crop", "t/year"),
    _amount("biomass.trees", None, "physics", "Trees that are pruned", "trees"),
    _amount("biomass.kg_per_tree", None, "physics", "Prunings of one tree", "kg/year"),
    _amount("biomass.crop_hectares", None, "physics", "The area of the crop", "ha"),
    _amount("biomass.crop_tonnes_per_hectare", None, "physics", "The crop's yield", "t/ha/year"),
    _amount("biomass.residue_ratio", None, "physics", "Residue for each tonne of crop", "t/t"),
    _fraction("biomass.collected_fraction", 1.0, "The share of prunings and residue that is collected"),
    _size("biomass.heating_value_mj_per_kg", None, "The feedstock's heating value", "MJ/kg"),
    _efficiency("biomass.conversion_efficiency", None, "Electricity, of the feedstock's heat"),
    Key("biomass.harvest_months", "data", None, "physics",
        "Months whose first hour brings an equal share of the feedstock; all by default", parse=_months),
    _size("biomass.store_tonnes", None, "What the store holds; unlimited by default", "t"),
    Key("biomass.buy_shortfall", "bool", False, "physics", "Buy what the harvest lacks, so the store never empties"),
    _amount("biomass.open_burning_co2_kg_per_kg", 0.0, "money",
            "CO2 avoided by not burning the feedstock in the field", "kg/kg"),
    _efficiency("converter.efficiency", 1.0, "Between the DC side (PV, battery) and the AC side, either way"),
    _size("converter.rating_kw", None, "The most AC power through it; unlimited by default", "kW"),
    _size("converter.peak_multiple", None, "The rating as a multiple of peak load, unless rating_kw is set", ""),
    *_prices("converter", "kW"),
    _life_years("converter"),
    Key("dispatch.rule", "text", "load_following", "physics", "When the generator runs", choices=RULES),
    Key("dispatch.windows", "text", None, "physics",
        "When the generator may run: night, or hours such as 6-22 or 5-8+18-23; always by default", parse=_windows),
    _fraction("dispatch.setpoint", 0.8, "cycle_charging runs on until this state of charge"),
    Key("dispatch.output", "float", 1.0, "physics", "scheduled runs at this share of the rating", "fraction",
        above=0, high=1),
]  # fmt: skip
