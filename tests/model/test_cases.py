"""Small systems whose answers are known in closed form, among them faults reported against similar tools."""

import numpy as np
import pandas as pd
import pytest

import jaxgrid
from jaxgrid.config.keys.system import RULES
from tests.made_site import HOURS, designs, lattice, write_study

DAYLIGHT = (HOURS % 24 >= 6) & (HOURS % 24 < 18)
ALL = ["served_kwh", "charge_kwh", "discharge_kwh", "converter_loss_kwh", "generator_unit_hours", "co2_kg",
       "co2_avoided_kg", "renewable_share", "pv_share", "generator_share", "mismatch", "converter_kw",
       "plant_capacity_factor", "plant_operating_factor", "plant_use_factor", "biomass_available_tonnes",
       "biomass_used_tonnes", "biomass_needed_tonnes", "biomass_empty_hours"]  # fmt: skip


@pytest.fixture
def one(tmp_path):
    """Evaluates a design of 1 kW and 1 kWh units under a flat load, and a sun that is on for twelve hours."""

    def evaluate(design, keys, load=10.0, precision="float64"):
        data = pd.DataFrame({"load": load, "pv": DAYLIGHT * 1.0, "wind": 0.5})
        study = write_study(tmp_path, {"economics.years": 10, "economics.interest_rate": 0} | keys, data)
        return jaxgrid.evaluate(study, designs(design), precision=precision, columns=ALL).iloc[0]

    return evaluate


def battery_hours(tmp_path, keys):
    data = pd.DataFrame({"load": 10.0, "pv": DAYLIGHT * 0.5, "wind": 0.5})
    fixed = {"battery.min_count": 100, "battery.max_count": 100, "optimizer": "exact", "tables": ["hourly"]}
    jaxgrid.run(write_study(tmp_path, fixed | keys, data))
    return jaxgrid.load(tmp_path / "out")["hourly"]


def test_an_idle_battery_loses_its_self_discharge(tmp_path):
    idle = {"battery.discharge_rate": 0, "battery.initial_soc": 1, "battery.self_discharge_per_day": 0.01}
    assert battery_hours(tmp_path, idle).stored_kwh[23] == pytest.approx(99)


def test_a_battery_below_its_minimum_is_not_lifted(tmp_path):
    hours = battery_hours(tmp_path, {"battery.soc_min": 0.5, "battery.self_discharge_per_day": 0.01})
    assert hours.stored_kwh.is_monotonic_decreasing
    assert hours.stored_kwh.iloc[-1] == pytest.approx(50 * 0.99 ** (365 + 30))
    assert not hours.discharge_kwh.any()


def test_warmup_gives_a_large_battery_no_free_energy(one):
    assert one((0, 0, 5000, 0), {}).served_kwh == 0
    assert one((0, 0, 5000, 0), {"battery.initial_soc": 1}).served_kwh == pytest.approx(5000)
    assert one((20, 0, 120, 0), {}).lpsp == 0  # the first night runs on the last day's sun
    assert one((20, 0, 120, 0), {"battery.initial_soc": 0}).unmet_kwh == pytest.approx(60)


@pytest.mark.parametrize("rule", RULES)
def test_a_generator_alone_pays_for_its_fuel_and_serves_what_it_makes(one, rule):
    curve = {"generator.fuel_intercept": 0.1, "generator.fuel_slope": 0.25, "generator.fuel_price": 2}
    row = one((0, 0, 0, 8), curve | {"dispatch.rule": rule, "generator.capital": 100})
    assert (row.served_kwh, row.generator_kwh, row.lpsp) == pytest.approx((8 * 8760, 8 * 8760, 0.2))
    assert row.npc == pytest.approx(800 + 10 * 2 * 8760 * 2.8)
    assert row.lcoe == pytest.approx(row.npc / 10 / (8 * 8760))
    assert (row.co2_kg, row.renewable_share) == pytest.approx((2.68 * 8760 * 2.8, 0))


def test_pv_and_wind_each_work_alone(one):
    row = one((15, 0, 0, 0), {})
    assert (row.lpsp, row.eef, row.mismatch, row.pv_share) == pytest.approx((0.5, 1 / 3, 0.75, 1))
    assert row.co2_avoided_kg == pytest.approx(0.8 * 43_800)
    assert one((0, 10, 0, 0), {}).lpsp == pytest.approx(0.5)


@pytest.mark.parametrize("precision", ["float64", "float32"])
def test_zero_of_anything_is_a_design(study, precision):
    found = jaxgrid.evaluate(study, lattice(1, 1, 1, 1), precision=precision)
    assert np.isfinite(found.drop(columns="lcoe").to_numpy(float)).all()
    assert list(found.index[found.lcoe.isna()]) == [0, 2]  # nothing, and a battery alone, serve nothing
    assert (found.npc[0], found.eef[0], found.lpsp[0]) == (0, 0, pytest.approx(1, abs=1e-5))


@pytest.mark.parametrize("precision", ["float64", "float32"])
@pytest.mark.parametrize("rule", ["load_following", "generator_first", "cycle_charging"])
def test_rounding_residue_starts_no_generator(one, rule, precision):
    assert one((0, 6, 0, 1), {"wind.unit_kw": 0.7, "dispatch.rule": rule}, 2.1, precision).generator_hours == 0


def test_a_battery_that_just_lasts_the_night_starts_no_generator(one):
    assert one((1, 0, 1, 1), {"battery.unit_kwh": 1.2}, load=0.1).generator_hours == 0


def test_npc_is_continuous_through_a_real_rate_of_zero(study):
    npc = [
        jaxgrid.evaluate(study, designs((3, 1, 4, 3)), [f"economics.interest_rate={0.02 + step}"]).npc[0]
        for step in (-1e-11, 0, 1e-11)
    ]
    assert npc[0] > npc[1] > npc[2]
    assert npc[0] == pytest.approx(npc[2], rel=1e-9)


@pytest.mark.parametrize(
    ("life", "expected"),
    [(10, 100), (5, 100 + 60 / 1.1**5), (10 / 3, 100 + 60 / 1.1 ** (10 / 3) + 60 / 1.1 ** (20 / 3)),
     (8, 100 + 60 / 1.1**8 - 0.75 * 60 / 1.1**10), (40, 100 - 0.75 * 60 / 1.1**10)],
)  # fmt: skip
def test_replacements_and_salvage(one, life, expected):
    keys = {"pv.capital": 100, "pv.replacement": 60, "pv.life_years": life, "economics.interest_rate": 0.1}
    assert one((1, 0, 0, 0), keys).npc == pytest.approx(expected)


def test_an_unused_generator_comes_back_whole_unless_it_is_resold(one):
    keys = {"generator.capital": 100, "generator.replacement": 70, "generator.life_hours": 1000}
    assert one((0, 20, 0, 1), keys).npc == pytest.approx(30)
    assert one((0, 20, 0, 1), keys | {"generator.resale_fraction": 0.25}).npc == pytest.approx(75)


def test_generator_first_spares_the_battery(one):
    following, first = (one((30, 0, 200, 6), {"dispatch.rule": rule}) for rule in RULES[:2])
    assert (following.generator_kwh, following.discharge_kwh) == pytest.approx((0, 10 * 4380))
    assert (first.generator_kwh, first.discharge_kwh) == pytest.approx((6 * 4380, 4 * 4380))
    by_night = one((5, 0, 0, 10), {"dispatch.rule": "generator_first", "dispatch.windows": "night"})
    assert (by_night.generator_hours, by_night.unmet_kwh) == (4380, 5 * 4380)


def test_cycle_charging_runs_on_to_the_set_point(one):
    row = one((0, 0, 100, 20), {"dispatch.rule": "cycle_charging", "dispatch.setpoint": 0.6})
    assert (row.generator_hours, row.generator_kwh, row.charge_kwh) == pytest.approx((4380, 87_600, 43_800))


def test_a_schedule_and_the_plant_factors(one):
    row = one((0, 0, 0, 20), {"dispatch.rule": "scheduled", "dispatch.windows": "5-8+21-0", "dispatch.output": 0.8})
    assert (row.generator_hours, row.dump_kwh) == (6 * 365, pytest.approx(6 * 6 * 365))
    assert (row.plant_operating_factor, row.plant_use_factor, row.plant_capacity_factor) == pytest.approx(
        (0.25, 0.8, 0.2)
    )


def test_staged_units_and_minimum_load(one):
    keys = {"generator.unit_kw": 5, "generator.min_load": 0.5}
    together, staged = one((0, 0, 0, 8), keys), one((0, 0, 0, 8), keys | {"generator.staged": True})
    assert (together.generator_unit_hours, together.eef) == (8 * 8760, 0.5)
    assert (staged.generator_unit_hours, staged.eef) == (2 * 8760, 0)


def test_the_converter_loses_limits_and_costs(one):
    keys = {"converter.efficiency": 0.8, "converter.peak_multiple": 0.6, "converter.capital": 50}
    row = one((20, 0, 0, 0), keys)
    assert (row.served_kwh, row.converter_loss_kwh, row.npc) == pytest.approx((6 * 4380, 1.5 * 4380, 300))
    assert one((0, 0, 0, 10), keys)[["lpsp", "npc", "converter_kw"]].tolist() == [0, 0, 0]


def test_an_autumn_harvest_fuels_the_next_spring_and_no_more(one):
    keys = {"biomass.crop_hectares": 10, "biomass.crop_tonnes_per_hectare": 4, "biomass.residue_ratio": 1.5,
            "biomass.collected_fraction": 0.5, "biomass.heating_value_mj_per_kg": 18,
            "biomass.conversion_efficiency": 0.2, "biomass.harvest_months": [12]}  # fmt: skip
    row = one((0, 0, 0, 10), keys)  # 1 kg a kWh
    assert row.biomass_available_tonnes == 30
    assert (row.biomass_used_tonnes, row.biomass_needed_tonnes) == pytest.approx((30, 87.6), abs=0.011)
    assert row.generator_hours + row.biomass_empty_hours == 8760
    assert (row.renewable_share, row.co2_kg) == (1, 0)
    assert one((0, 0, 0, 10), keys | {"biomass.buy_shortfall": True}).lpsp == 0
    assert one((0, 0, 0, 10), keys | {"biomass.store_tonnes": 12}).biomass_used_tonnes == pytest.approx(12, abs=0.011)
    assert one((0, 0, 0, 10), keys | {"biomass.crop_hectares": 0}).lpsp == 1
