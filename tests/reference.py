"""The model written again, one design and one hour at a time, from docs/model.md. It shares no code with jaxgrid."""

import collections
import math

MONTH_STARTS = [24 * day for day in (0, 31, 59, 90, 120, 151, 181, 212, 243, 273, 304, 334)]


def in_window(keys, hour, sun):
    windows = keys.get("dispatch.windows")
    if windows in (None, "night"):
        return windows is None or sun == 0
    start, end = map(int, windows.split("-"))
    return start <= hour % 24 < end if start < end else not end <= hour % 24 < start


def simulate(keys, data, pv, wind, battery, generator):
    """Yearly totals."""
    size, unit = battery * keys["battery.unit_kwh"], keys["generator.unit_kw"]
    bottom, top = keys["battery.soc_min"] * size, keys["battery.soc_max"] * size
    into, out_of = keys["battery.charge_efficiency"], keys["battery.discharge_efficiency"]
    eta, rating = keys.get("converter.efficiency", 1), keys.get("converter.rating_kw", math.inf)
    rule, has_store = keys["dispatch.rule"], "biomass.tonnes_per_year" in keys
    harvests = [MONTH_STARTS[month - 1] for month in keys.get("biomass.harvest_months", range(1, 13))]
    warm = keys["battery.initial_soc"] == "warmup"
    rows = list(data[["load", "pv", "wind"]].itertuples())
    stored, stock, running_on = bottom if warm else keys["battery.initial_soc"] * size, 0, False

    for counted, hours in ((False, rows if has_store else rows[-720:] if warm else []), (True, rows)):
        if counted and not warm:
            stored, running_on = keys["battery.initial_soc"] * size, False
        total = collections.Counter()
        for hour, load, sun, breeze in hours:
            stored *= (1 - keys["battery.self_discharge_per_day"]) ** (1 / 24)
            give = min(max(stored - bottom, 0) * out_of, keys["battery.discharge_rate"] * size)
            take = min(max(top - stored, 0) / into, keys["battery.charge_rate"] * size)
            solar, ac_load = pv * keys["pv.unit_kw"] * sun, load - wind * keys["wind.unit_kw"] * breeze

            missing = ac_load - min((solar + give) * eta, rating)
            output = 0
            if rule == "load_following":
                output = missing
            elif rule == "generator_first":
                output = ac_load - min(solar * eta, rating)
            elif rule == "scheduled":
                output = keys.get("dispatch.output", 1) * generator * unit
            elif missing > 1e-11 or running_on:
                output = ac_load + (
                    min((take - solar) / eta, rating) if take > solar else -min((solar - take) * eta, rating)
                )
            output, units, fuel = min(output, generator * unit), 0, 0
            if has_store and hour in harvests:
                stock += 1000 * keys["biomass.tonnes_per_year"] / len(harvests)
                stock = min(stock, 1000 * keys.get("biomass.store_tonnes", math.inf))
            if output > 1e-11 and in_window(keys, hour, sun):
                units = math.ceil(output / unit - 1e-12) if keys.get("generator.staged") else generator
                output = max(output, keys.get("generator.min_load", 0) * units * unit)
                fuel = keys["generator.fuel_intercept"] * units * unit + keys["generator.fuel_slope"] * output
            if not units or (has_store and fuel > stock):
                output = units = fuel = 0
            stock -= fuel

            gap = ac_load - output
            if gap >= 0:
                inverted = min(gap, (solar + give) * eta, rating)
                total["unmet_kwh"] += gap - inverted
                dc_spare = solar - inverted / eta
                charge, discharge = min(max(dc_spare, 0), take), max(-dc_spare, 0)
                total["dump_kwh"] += max(dc_spare, 0) - charge
            else:
                from_sun = min(solar, take)
                rectified = min(-gap, rating, (take - from_sun) / eta)
                charge, discharge = from_sun + rectified * eta, 0
                total["dump_kwh"] += solar - from_sun - gap - rectified
            stored += charge * into - discharge / out_of
            target = min(keys.get("dispatch.setpoint", 0.8) * size, top)
            running_on = output > 0 and stored < target * (1 - 1e-6)
            for name, value in (
                ("load_kwh", load), ("pv_kwh", solar), ("wind_kwh", load - ac_load), ("generator_kwh", output),
                ("generator_hours", output > 0), ("generator_unit_hours", units), ("fuel", fuel),
                ("charge_kwh", charge), ("discharge_kwh", discharge),
            ):  # fmt: skip
                total[name] += value
    return total


def net_present_cost(keys, total, pv, wind, battery, generator):
    years = keys["economics.years"]
    discount = (1 + keys["economics.inflation_rate"]) / (1 + keys["economics.interest_rate"])

    def worth(kind, year):
        return ((1 + keys.get(f"economics.{kind}_escalation", 0)) * discount) ** year

    counts = {"pv": pv, "wind": wind, "battery": battery, "generator": generator}
    counts["converter"] = keys.get("converter.rating_kw", 0) if pv or battery else 0
    npc = 0
    for part, count in counts.items():
        if not count:
            continue
        life = keys.get(f"{part}.life_years", math.inf)
        if part == "battery" and (moved := total["charge_kwh"] + total["discharge_kwh"]):
            life = min(life, keys["battery.life_cycles"] * 2 * count * keys["battery.unit_kwh"] / moved)
        if part == "generator" and total["generator_unit_hours"]:
            life = keys["generator.life_hours"] * count / total["generator_unit_hours"]
        each = keys[f"{part}.capital"] + sum(keys[f"{part}.om_per_year"] * worth("om", t + 1) for t in range(years))
        bought = 0
        while bought + life < years - 1e-9:
            bought += life
            each += keys[f"{part}.replacement"] * worth("replacement", bought)
        if f"{part}.resale_fraction" in keys:
            each -= keys[f"{part}.resale_fraction"] * keys[f"{part}.capital"] * discount**years
        else:
            each -= keys[f"{part}.replacement"] * (1 - (years - bought) / life) * worth("replacement", years)
        npc += count * each
    running = keys["generator.om_per_hour"] * total["generator_unit_hours"]
    running += keys.get("generator.om_per_kwh", 0) * total["generator_kwh"]
    fuel = keys["generator.fuel_price"] * total["fuel"]
    return npc + sum(running * worth("om", t + 1) + fuel * worth("fuel", t + 1) for t in range(years))
