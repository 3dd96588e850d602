"""A generated site on which engines are compared. It needs no files, and gives every feature work to do."""

import numpy as np

from jaxgrid.engine.choose import Backend
from jaxgrid.engine.simulator import Simulator
from jaxgrid.model.system import HOURS, Design, Features, Hour, Plant

PLANT = Plant(
    pv_unit_kw=0.4, wind_unit_kw=1.5, battery_unit_kwh=2.4, generator_unit_kw=3.3,
    retained_per_hour=0.9998, charge_efficiency=0.94, discharge_efficiency=0.96,
    charge_rate=0.3, discharge_rate=0.5, soc_min=0.2, soc_max=0.98, initial_soc=0.5,
    min_load=0.3, fuel_intercept=0.1, fuel_slope=1.2, store_kg=900,
    converter_efficiency=0.95, converter_kw=9, setpoint=0.8, scheduled_output=0.7, residue_kw=0,
)  # fmt: skip
LARGEST = Design(pv=150, wind=8, battery=40, generator=5)


def year(seed: int = 0) -> np.ndarray:
    """`[8760, Hour fields]`: about 8 kW of load, cloudy days, gusts, a night window, a weekly harvest."""
    random, hour = np.random.default_rng(seed), np.arange(HOURS)
    sun = -np.cos(2 * np.pi * hour / 24)
    return np.column_stack(
        Hour(
            load_kw=(8 + 2 * np.roll(sun, 6)) * random.uniform(0.6, 1.4, HOURS),
            pv_kw_per_kw=np.maximum(sun, 0) * random.uniform(0.2, 1, HOURS // 24).repeat(24),
            wind_kw_per_kw=random.random(HOURS) ** 3,
            may_run=sun < 0.3,
            harvest_kg=600.0 * (hour % 168 == 100),
        )
    )


def designs(count: int) -> np.ndarray:
    """`[count, 4]` at random, zero sizes included. A longer list starts with the shorter."""
    return np.floor(np.random.default_rng(0).random((count, len(LARGEST))) * np.add(LARGEST, 1))


def simulator(backend: Backend, features: Features, precision: str) -> Simulator:
    return Simulator(features, [PLANT], year()[None], np.zeros((1, 1), int), precision, backend)


def totals(simulator: Simulator, designs: np.ndarray) -> np.ndarray:
    """`[Flows fields, designs]`."""
    return np.concatenate(simulator.totals(np.zeros(len(designs), int), designs))


def differences(totals: np.ndarray, reference: np.ndarray) -> np.ndarray:
    """Each design's worst gap in any total, as a share of the largest that this total is for any design."""
    return (abs(totals - reference) / np.maximum(reference.max(1, keepdims=True), 1)).max(0)
