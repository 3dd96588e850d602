"""The report's figures, one function each.

`dataset` is a `Dataset` or its location. `case_id` defaults to the case that the report opens with. A figure
across a sweep holds the other axes at that case's values, and its `key` defaults to the longest axis.
A figure that the dataset cannot give raises `InputError`.
"""

from collections.abc import Callable
from dataclasses import replace

from jaxgrid.errors import InputError
from jaxgrid.report import advice
from jaxgrid.report.case import Case, open_case
from jaxgrid.report.catalogue import Location
from jaxgrid.report.charts import energy, money, search, sweep, years
from jaxgrid.report.charts.figure import Figure
from jaxgrid.report.words import assignments, key_of, listed
from jaxgrid.store.dataset import Dataset

__all__ = [
    "Figure",
    "best_mix",
    "cash_flow",
    "convergence",
    "cost_breakdown",
    "cost_by_value",
    "heat_map",
    "input_year",
    "monthly_energy",
    "pareto_front",
    "spread",
    "state_of_charge",
    "typical_week",
    "worst_week",
]
Source = Dataset | Location


def cost_by_value(dataset: Source, case_id: str | None = None, *, key: str | None = None) -> Figure:
    """The objective against one swept key."""
    case = open_case(dataset, case_id)
    return _standalone(case, sweep.cost_by_value(case, *_axes(case, key)))


def heat_map(dataset: Source, case_id: str | None = None, *, x: str | None = None, y: str | None = None) -> Figure:
    """The objective over two swept keys, with infeasible cells marked."""
    case = open_case(dataset, case_id)
    return _standalone(case, sweep.heat_map(case, *_axes(case, x, y)))


def best_mix(dataset: Source, case_id: str | None = None, *, key: str | None = None) -> Figure:
    """Each component's size against one swept key."""
    case = open_case(dataset, case_id)
    return _standalone(case, sweep.best_mix(case, *_axes(case, key)), "no feasible case along that key buys anything")


def cost_breakdown(dataset: Source, case_id: str | None = None) -> Figure:
    """The net present cost by component and kind."""
    return _of_design(dataset, case_id, money.cost_breakdown, "its design costs nothing")


def cash_flow(dataset: Source, case_id: str | None = None) -> Figure:
    """Each year's costs by kind."""
    return _of_design(dataset, case_id, money.cash_flow, "its design costs nothing")


def monthly_energy(dataset: Source, case_id: str | None = None) -> Figure:
    """Each month's supply and use."""
    return _of_design(dataset, case_id, energy.monthly_energy)


def typical_week(dataset: Source, case_id: str | None = None) -> Figure:
    """Hourly dispatch in the week nearest to the year's means."""
    return _of_design(dataset, case_id, energy.typical_week)


def worst_week(dataset: Source, case_id: str | None = None) -> Figure:
    """Hourly dispatch in the seven days with the most unmet load, over all scenarios."""
    return _of_design(dataset, case_id, energy.worst_week)


def state_of_charge(dataset: Source, case_id: str | None = None) -> Figure:
    """The battery's state of charge by day and hour."""
    return _of_design(dataset, case_id, energy.state_of_charge, "its design has no battery")


def input_year(dataset: Source, case_id: str | None = None) -> Figure:
    """Each day's demand, and the yields of PV and wind."""
    case = open_case(dataset, case_id)
    return _standalone(case, energy.input_year(case))


def spread(dataset: Source, case_id: str | None = None, *, of: str = "lpsp") -> Figure:
    """The distribution of `lpsp` or `npc` over the uncertain years."""
    if of not in years.SPREADS:
        raise InputError(f"of={of}: choose {' or '.join(years.SPREADS)}.")
    lack = "it has one year. Run with uncertainty.scenarios=20 or more"
    return _of_design(dataset, case_id, lambda case: years.spread(case, of), lack)


def convergence(dataset: Source, case_id: str | None = None) -> Figure:
    """The best cost so far, for each optimizer that was run on the case's problem."""
    case = open_case(dataset, case_id)
    lack = "it takes a search for one objective that found a feasible design, stored with tables=[convergence]"
    return _standalone(case, search.convergence(case), lack)


def pareto_front(dataset: Source, case_id: str | None = None) -> Figure:
    """The case's front, with those of the other optimizers that were run on its problem."""
    case = open_case(dataset, case_id)
    lack = "it takes a feasible case run with objectives=[npc,lpsp] or the like, and stored with tables=[pareto]"
    return _standalone(case, search.pareto_front(case), lack)


def _axes(case: Case, *keys: str | None) -> list[str]:
    swept = sweep.swept(case)
    have = f"This case's swept keys: {listed(list(map(key_of, swept))) or 'none'}."
    columns = [key and {"optimizer": "optimizer_name"}.get(key, key.replace(".", "_")) for key in keys]
    for key, column in zip(keys, columns, strict=True):
        if column and (column not in swept or columns.count(column) > 1):
            raise InputError(f"{key} is not swept, or is given twice. {have}")
    if len(swept) < len(keys):
        raise InputError(f"This figure needs a sweep over {'two keys' if len(keys) > 1 else 'a key'}. {have}")
    others = (axis for axis in swept if axis not in columns)
    return [column or next(others) for column in columns]


def _of_design(dataset: Source, case_id: str | None, draw: Callable[[Case], Figure | None], lack: str = "") -> Figure:
    case = open_case(dataset, case_id)
    if case.failed:
        raise InputError(f"Case {case.row['case_id']} failed, so it has no design to draw.")
    figure = _standalone(case, draw(case), lack)
    which = f" For {assignments(case.row, axes)}." if (axes := case.catalogue.axes) else ""
    missed = " This design misses the limits." * (case.row["status"] == "infeasible")
    return replace(figure, note=figure.note + which + missed)


def _standalone(case: Case, figure: Figure | None, lack: str = "") -> Figure:
    """Away from the page, a figure must say for itself that its inputs were generated."""
    if figure is None:
        raise InputError(f"Case {case.row['case_id']} has no such figure: {lack}.")
    kinds = [case.row["generated_inputs"]]
    if "case_id" in figure.data:
        rows = case.catalogue.frame["case_id"].isin(figure.data["case_id"]).to_numpy().nonzero()[0]
        kinds = case.catalogue.table(rows, ["generated_inputs"])["generated_inputs"].fillna("").unique().tolist()
    if not any(kinds):
        return figure
    label = advice.generated(kinds[0]) if len(kinds) == 1 else "Some cases' inputs are generated, not measured."
    return replace(figure, note=f"{figure.note} {label}".strip())
