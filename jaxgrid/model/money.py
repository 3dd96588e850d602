"""What a design costs over the project, in the prices of year 0.

A price that escalates at `e` and is discounted at `r` is worth `exp(growth * t)` at year `t`, with
`growth = log((1 + e) / (1 + r))`. Written so, zero and negative rates need no formula of their own.
"""

from typing import NamedTuple

import numpy as np

from jaxgrid.model.operation import Operation, ratio
from jaxgrid.model.system import Value

ROUNDING = 1e-9  # a life that divides the project evenly must not buy a replacement in its last instant


class Price(NamedTuple):
    """Of one unit, or one kW of converter."""

    capital: Value
    replacement: Value
    om_per_year: Value
    resale_fraction: Value  # NaN: the unused share of the last life comes back instead
    life_years: Value


class Prices(NamedTuple):
    pv: Price
    wind: Price
    battery: Price
    generator: Price
    converter: Price
    life_cycles: Value  # inf when cycling does not wear the battery
    life_hours: Value  # inf when running does not wear the generator
    om_per_hour: Value
    om_per_kwh: Value
    fuel_price: Value
    years: Value
    real_rate: Value
    om_escalation: Value
    fuel_escalation: Value
    replacement_escalation: Value

    def growth(self, escalation: Value = 0) -> Value:
        return np.log1p(escalation) - np.log1p(self.real_rate)


PARTS = Prices._fields[:5]


def real_rate(interest_rate: Value, inflation_rate: Value) -> Value:
    """Fisher's equation."""
    return (interest_rate - inflation_rate) / (1 + inflation_rate)


def series(growth: Value, count: Value) -> Value:
    """The sum of `exp(growth * k)` for k from 1 to `count`."""
    flat = growth == 0
    return np.where(flat, count, np.expm1(growth * count) / -np.expm1(-np.where(flat, 1, growth)))


def capital_recovery_factor(prices: Prices) -> Value:
    return 1 / series(prices.growth(), prices.years)


def units(run: Operation) -> list[Value]:
    """What each of PARTS is priced by."""
    return [*run.design, run.converter_kw]


def lives_used(prices: Prices, run: Operation) -> list[Value]:
    """How many lives of each of PARTS the project wears through. Staged generators share their hours."""
    by_use = {
        "battery": run.battery_cycles / prices.life_cycles,
        "generator": ratio(run.unit_hours, run.design.generator) / prices.life_hours,
    }
    return [prices.years * np.maximum(1 / getattr(prices, part).life_years, by_use.get(part, 0)) for part in PARTS]


def replacements(lives: Value) -> Value:
    """They fall at one life, two lives and so on, strictly before the end."""
    return np.maximum(np.ceil(lives - ROUNDING) - 1, 0)


def replacement_cost(prices: Prices, price: Price, lives: Value, count: Value) -> Value:
    """The present cost of a unit's first `count` replacements."""
    life_years = prices.years / np.maximum(lives, 1)
    return price.replacement * series(prices.growth(prices.replacement_escalation) * life_years, count)


def salvage(prices: Prices, price: Price, unused: Value) -> Value:
    """The present value of a unit at the end, with this share of its last life unused."""
    by_life = price.replacement * np.exp(prices.growth(prices.replacement_escalation) * prices.years)
    by_resale = price.resale_fraction * price.capital * np.exp(prices.growth() * prices.years)
    return np.where(np.isnan(price.resale_fraction), unused * by_life, by_resale)


def capital(prices: Prices, run: Operation) -> Value:
    return sum(getattr(prices, part).capital * count for part, count in zip(PARTS, units(run), strict=True))


def cost_lines(prices: Prices, run: Operation, until: Value = None) -> dict[tuple[str, str], Value]:
    """The present cost by component and kind, of the whole project or up to the end of year `until`."""
    year = prices.years if until is None else np.minimum(until, prices.years)
    om_years = series(prices.growth(prices.om_escalation), year)
    lines = {}
    for part, count, lives in zip(PARTS, units(run), lives_used(prices, run), strict=True):
        price, bought = getattr(prices, part), replacements(lives)
        so_far = bought if until is None else np.minimum(np.floor(lives * year / prices.years + ROUNDING), bought)
        lines[part, "capital"] = count * price.capital
        lines[part, "om"] = count * (price.om_per_year * om_years)
        lines[part, "replacement"] = count * replacement_cost(prices, price, lives, so_far)
        lines[part, "salvage"] = count * (salvage(prices, price, bought + 1 - lives) * -1.0 * (year == prices.years))
    running = prices.om_per_hour * run.unit_hours + prices.om_per_kwh * run.flows.generator_kwh
    lines["generator", "om"] = lines["generator", "om"] + running * om_years
    lines["generator", "fuel"] = run.fuel * (prices.fuel_price * series(prices.growth(prices.fuel_escalation), year))
    return lines


def net_present_cost(prices: Prices, run: Operation) -> Value:
    """One for each scenario."""
    return sum(cost_lines(prices, run).values())
