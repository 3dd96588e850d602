import numpy as np
import pytest

from jaxgrid.config.keys.system import RULES
from jaxgrid.engine import sample
from jaxgrid.engine.choose import Backend
from jaxgrid.engine.program import trace
from jaxgrid.engine.simulator import Simulator
from jaxgrid.model import dispatch, hour
from jaxgrid.model.system import MONTH_EDGES, Design, Features, Hour, Plant


def test_the_schema_offers_every_rule():
    assert tuple(dispatch.RULES) == RULES


def test_a_feature_that_is_off_leaves_no_operation():
    program = trace(Features())
    read = {(op.name, op.args[0]) for op in program.setup + program.hour}
    unused = ("min_load", "fuel_slope", "store_kg", "converter_efficiency", "converter_kw", "setpoint")
    assert not read & {("plant", Plant._fields.index(name)) for name in unused}
    assert {field for source, field in read if source == "hour"} == {0, 1, 2}
    assert (list(program.first), len(program.flows)) == ([0], 6)
    assert not any(op.name == "divide" for op in program.hour)


def test_the_compiled_year_is_the_model_run_by_numpy():
    features, designs = Features("cycle_charging", True, True, True, True, False, False), sample.designs(20)
    simulator = sample.simulator(Backend(), features, "float64")
    plant, design = Plant(*simulator.plants[0]), Design(*designs.T)
    state, total = hour.start(plant, design), 0
    for inputs in sample.year():
        state, flows = hour.step(features, plant, design, state, Hour(*inputs))
        total = total + np.array(np.broadcast_arrays(*flows))
    np.testing.assert_allclose(sample.totals(simulator, designs), total, rtol=1e-10, atol=1e-8)
    months, _ = simulator.periods(np.zeros(20, int), designs, MONTH_EDGES)
    np.testing.assert_allclose(np.sum(months, axis=(1, 3)), total, rtol=1e-10, atol=1e-8)


@pytest.mark.parametrize("precision", ["float32", "float64"])
def test_a_design_gives_the_same_bits_in_any_company(precision):
    plants = [sample.PLANT._replace(soc_min=soc) for soc in (0.1, 0.2, 0.3, 0.4)]
    years, years_of = np.stack([sample.year(seed) for seed in range(3)]), np.array([[0, 1], [1, 2], [2, 0], [0, 0]])
    designs, plant_of = sample.designs(700), np.random.default_rng(0).choice([0, 1, 3], 700)
    together = np.array(Simulator(Features(), plants, years, years_of, precision, Backend()).totals(plant_of, designs))
    for row in (0, 1, 350, 699):
        plant = plant_of[row]
        alone = Simulator(Features(), [plants[plant]], years[years_of[plant]], np.array([[0, 1]]), precision, Backend())
        assert np.array_equal(np.array(alone.totals(np.zeros(1, int), designs[[row]]))[..., 0], together[..., row])
