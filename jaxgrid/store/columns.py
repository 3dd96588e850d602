"""The columns of every table: name, type, unit and meaning."""

from typing import NamedTuple

from jaxgrid.config.schema import CASE_KEYS, KEYS


class Column(NamedTuple):
    name: str
    kind: str  # float, int, bool or text
    unit: str
    help: str


def _floats(unit: str, **meanings: str) -> list[Column]:
    return [Column(name, "float", unit, meaning) for name, meaning in meanings.items()]


def _spread(name: str, unit: str) -> list[Column]:
    meanings = {"mean": "Mean", "std": "Standard deviation", "min": "Least", "p05": "5th percentile",
                "p95": "95th percentile", "max": "Greatest"}  # fmt: skip
    return _floats(unit, **{f"{name}_{k}": f"{v} of {name} over the scenarios" for k, v in meanings.items()})


CASE_ID = Column("case_id", "text", "", "A hash of the config, the input files' contents and the model version")
IDENTITY = [
    CASE_ID,
    Column("status", "text", "", "ok, infeasible or failed"),
    Column("message", "text", "", "The limits missed, or why the case failed"),
    Column("optimizer", "text", "", "The method that was asked for"),
    Column("inputs_id", "text", "", "Names the stored input years"),
    Column("generated_inputs", "text", "", "Which of load and weather were generated, not measured"),
]
CONFIG = [
    Column(key.column, {"path": "text", "data": "text"}.get(key.kind, key.kind), key.unit, key.help)
    for key in map(KEYS.__getitem__, CASE_KEYS)
]
DESIGN = [
    *(Column(f"{part}_count", "int", "", "Units bought") for part in ("pv", "wind", "battery", "generator")),
    *_floats("kW", pv_kw="PV rating", wind_kw="Wind rating"),
    *_floats("kWh", battery_kwh="Battery capacity"),
    *_floats("kW", generator_kw="Generator rating", converter_kw="Converter rating; null when unlimited"),
    Column("mix", "text", "", "The components bought, as in pv+battery"),
]
HEADLINE = [
    *_floats("money", npc="Net present cost", capital="The cost at year 0"),
    *_floats("money/kWh", lcoe="Levelised cost of the energy served; null when none is"),
    *_floats(
        "fraction",
        lpsp="Unmet load, of demand; over scenarios, the statistic that the limit applies to",
        eef="Dumped energy, of production; over scenarios, likewise",
        renewable_share="1 - fossil generation / energy served; over scenarios, likewise",
        mismatch="Unmet plus dumped energy, of demand",
    ),
    *_floats("fuel/year", fuel="Fuel burnt, in the unit of the fuel curve"),
    *_floats("kg/year", co2_kg="CO2 emitted"),
]
ENERGY = _floats(
    "kWh",
    load_kwh="Demand",
    served_kwh="Demand met",
    unmet_kwh="Demand not met",
    dump_kwh="Energy that had no use",
    pv_kwh="PV output, dumped energy included",
    wind_kwh="Wind output, dumped energy included",
    generator_kwh="Generator output",
    charge_kwh="Energy into the battery",
    discharge_kwh="Energy out of the battery",
    converter_loss_kwh="Energy lost in the converter",
)
RUNNING = _floats("h", generator_hours="Hours with generator output above zero")
OUTCOME = [
    *HEADLINE,
    *ENERGY,
    *RUNNING,
    *_floats("h", generator_unit_hours="Running hours summed over the units"),
    *_floats("1/year", battery_cycles="Full cycles"),
    *_floats(
        "fraction",
        pv_share="PV, of production",
        wind_share="Wind, of production",
        generator_share="The generator, of production",
        plant_capacity_factor="Generator output, of its rating through the whole year",
        plant_operating_factor="Generator hours, of the year",
        plant_use_factor="Generator output, of its rating through the hours it ran",
    ),
    *_floats("kg/year", co2_avoided_kg="CO2 of the displaced supply and of open burning, less that emitted"),
    *_floats(
        "t/year",
        biomass_available_tonnes="The harvest; null without biomass, as are the next two",
        biomass_used_tonnes="Feedstock burnt",
        biomass_needed_tonnes="Feedstock that the design would burn if the store never emptied",
    ),
    *_floats("h", biomass_empty_hours="Hours in which an empty store stopped the generator"),
    *_spread("lpsp", "fraction"),
    *_spread("npc", "money"),
]
SEARCH = [
    Column("proven_optimal", "bool", "", "No design within the bounds is better"),
    Column("optimality_gap", "float", "fraction", "Cost above the proven optimum, where that is known"),
    Column("evaluations", "int", "", "Designs scored; for a proof, those that the cost bound leaves open"),
    Column("at_bound", "bool", "", "The answer touches a max_count that left a choice"),
]
FLOWS = [*ENERGY, *RUNNING, *_floats("fuel", fuel="Fuel burnt")]
LEVELS = [
    *_floats("kWh", stored_kwh="Energy in the battery at the end"),
    *_floats("fraction", soc="State of charge at the end; null without a battery"),
    *_floats("t", biomass_stock_tonnes="Feedstock in store at the end; null without a store"),
]

TABLES: dict[str, list[Column]] = {
    "results": [*IDENTITY, *CONFIG, *DESIGN, *OUTCOME, *SEARCH],
    "convergence": [
        CASE_ID,
        Column("iteration", "int", "", "From 0"),
        Column("evaluations", "int", "", "Designs scored so far"),
        Column("best_objective", "float", "", "The objective of the best design so far, in search precision"),
        Column("feasible", "bool", "", "Whether that design meets the limits"),
    ],
    "costs": [
        CASE_ID,
        Column("component", "text", "", "pv, wind, battery, generator or converter"),
        Column("kind", "text", "", "capital, replacement, om, fuel or salvage (negative)"),
        Column("year", "int", "", "0 for capital, else the year in which the cost falls"),
        *_floats("money", cost="In the prices of year 0", present_cost="Discounted; these add up to npc"),
    ],
    "monthly": [CASE_ID, Column("month", "int", "", "From 1"), *FLOWS],
    "hourly": [
        CASE_ID,
        Column("scenario", "int", "", "From 0"),
        Column("hour", "int", "", "From 0, at midnight on 1 January in the site's standard time"),
        *FLOWS,
        *LEVELS,
    ],
    "pareto": [CASE_ID, *DESIGN, *HEADLINE, Column("compromise", "bool", "", "The design in results")],
    "designs": [
        CASE_ID,
        Column("rank", "int", "", "By the objective, from 1"),
        *DESIGN,
        *HEADLINE,
        Column("near_optimal", "bool", "", "Among the designs.count best, and within designs.within"),
        Column("best_of_mix", "bool", "", "The best feasible design found with this mix"),
    ],
}
