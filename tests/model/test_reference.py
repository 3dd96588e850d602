"""The engines against a plain loop, and every hour against the conservation of energy and fuel."""

import numpy as np
import pytest

import jaxgrid
from jaxgrid.config.keys.system import RULES
from tests import reference
from tests.made_site import EVERY_FEATURE, STUDY, designs, series, write_study

DESIGNS = [(3, 1, 4, 3), (6, 0, 2, 1), (0, 2, 0, 4), (1, 3, 6, 0)]
VARIANTS = {
    "plain": {},
    "every feature": EVERY_FEATURE,
    "every feature, set start": EVERY_FEATURE | {"battery.initial_soc": 0.1, "dispatch.windows": "night"},
    "min load": {"generator.min_load": 0.4, "dispatch.setpoint": 1, "battery.initial_soc": 0.9},
    "converter": {key: value for key, value in EVERY_FEATURE.items() if key.startswith("converter")},
}


@pytest.mark.parametrize("variant", VARIANTS)
@pytest.mark.parametrize("rule", RULES)
def test_totals_and_cost_match_a_plain_loop(tmp_path, rule, variant):
    keys = STUDY | VARIANTS[variant] | {"dispatch.rule": rule}
    more = ["charge_kwh", "discharge_kwh", "generator_unit_hours"]
    found = jaxgrid.evaluate(write_study(tmp_path, keys), designs(*DESIGNS), columns=more)
    for design, (_, row) in zip(DESIGNS, found.iterrows(), strict=True):
        total = reference.simulate(keys, series(), *design)
        assert {name: row[name] for name in total} == pytest.approx(total, rel=1e-9, abs=1e-7)
        assert row.npc == pytest.approx(reference.net_present_cost(keys, total, *design), rel=1e-9)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("rule", RULES)
def test_every_hour_balances(tmp_path, rule, seed):
    rng = np.random.default_rng(seed)
    keys = STUDY | (EVERY_FEATURE if seed else {}) | {"dispatch.rule": rule, "tables": ["hourly", "monthly", "costs"]}
    for part in ("pv", "wind", "battery", "generator"):
        keys[f"{part}.min_count"] = keys[f"{part}.max_count"] = int(rng.integers(1, 5))
    row = jaxgrid.run(write_study(tmp_path, keys, series(seed))).iloc[0]
    dataset = jaxgrid.load(tmp_path / "out")
    h = dataset["hourly"]

    assert (h.drop(columns=["case_id", "biomass_stock_tonnes"]) >= -1e-9).all().all()
    supplied = h.pv_kwh + h.wind_kwh + h.generator_kwh + h.discharge_kwh
    np.testing.assert_allclose(supplied, h.served_kwh + h.charge_kwh + h.dump_kwh + h.converter_loss_kwh, atol=1e-9)
    kept = h.stored_kwh.shift() * 0.99 ** (1 / 24)
    np.testing.assert_allclose(h.stored_kwh[1:], (kept + h.charge_kwh * 0.95 - h.discharge_kwh / 0.92)[1:], atol=1e-9)
    assert (h.charge_kwh * h.discharge_kwh).max() < 1e-9
    assert h.soc.max() <= 0.95 + 1e-12
    assert h.soc[h.discharge_kwh > 1e-9].min() >= 0.2 - 1e-12
    assert h.generator_kwh.max() <= row.generator_kw
    for table in (h, dataset["monthly"], dataset.results):
        np.testing.assert_allclose(table.served_kwh + table.unmet_kwh, table.load_kwh, rtol=1e-12)
        for name in ("unmet_kwh", "dump_kwh", "generator_kwh", "generator_hours", "fuel", "pv_kwh"):
            assert table[name].sum() == pytest.approx(row[name])
    assert dataset["costs"].present_cost.sum() == pytest.approx(row.npc, rel=1e-12)
    if seed:
        arrivals = np.isin(h.hour, [90 * 24, 273 * 24]) * 3.5
        stock = np.minimum(h.biomass_stock_tonnes.shift() + arrivals, 4) - h.fuel / 1000
        np.testing.assert_allclose(h.biomass_stock_tonnes[1:], stock[1:], atol=1e-12)
        assert h.biomass_stock_tonnes.min() >= 0
        assert row.biomass_used_tonnes <= row.biomass_available_tonnes + 0.01 == 7.01
        assert not h.generator_kwh[(h.hour % 24).between(9, 16)].any()
        assert h.generator_kwh[h.generator_kwh > 0].min() >= 0.35 * 5
