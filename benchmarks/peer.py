"""One sizing problem in two tools: jaxgrid's keys, and the same numbers for Microgrids.py.

The prices are those of that package's public Ouessant benchmark, in units of 1 kW and 1 kWh.
"""

import microgrids
import numpy as np

LOSS = 0.05
PEER_STUDY = {
    "economics.years": 25, "economics.interest_rate": 0.05,
    "pv.capital": 1200, "pv.om_per_year": 20, "pv.life_years": 25,
    "wind.capital": 3500, "wind.om_per_year": 100, "wind.life_years": 25,
    "battery.capital": 350, "battery.om_per_year": 10, "battery.life_years": 15, "battery.life_cycles": 3000,
    "battery.charge_efficiency": 1 - LOSS, "battery.discharge_efficiency": 1 / (1 + LOSS), "battery.initial_soc": 0,
    "generator.capital": 400, "generator.om_per_hour": 0.02, "generator.life_hours": 15000,
    "generator.fuel_slope": 0.24, "generator.fuel_price": 1,
}  # fmt: skip


def simulate(
    load: np.ndarray, sun: np.ndarray, breeze: np.ndarray, pv: float, wind: float, battery: float, generator: float
) -> tuple[float, float]:
    """NPC and LPSP from Microgrids.py."""
    with np.errstate(all="ignore"):  # it divides by the energy served
        operation, costs = microgrids.Microgrid(
            microgrids.Project(25, 0.05),
            load,
            microgrids.DispatchableGenerator(float(generator), 0.0, 0.24, 1.0, 400, 0.02, 15000),
            microgrids.Battery(float(battery), 350, 10, 15, 3000, loss_factor=LOSS),
            {
                "pv": microgrids.Photovoltaic(float(pv), sun, 1200, 20, 25, derating_factor=1.0),
                "wind": microgrids.WindPower(float(wind), breeze, 3500, 100, 25),
            },
        ).simulate()
    return costs.npc, operation.shed_rate
