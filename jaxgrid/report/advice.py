"""What a stored row tells its reader to do next."""

from decimal import ROUND_CEILING, ROUND_FLOOR, Context
from typing import Any

from jaxgrid.config.keys.study import COMPONENTS
from jaxgrid.model import metrics
from jaxgrid.report.words import Row, listed, one_line

LIMITS = ("lpsp", "eef", "renewable_share", "capital")


def limits_of(row: Row) -> dict[str, float]:
    """Those that are switched on."""
    return {name: row[f"limits_{name}"] for name in LIMITS if row[f"limits_{name}"] is not None}


def excess(name: str, value: Any, limit: float) -> Any:
    """By how much values miss a limit, as the search measures it; 0 where it holds."""
    if name == "renewable_share":
        return metrics.excess(1 - value, 1 - limit)
    return (metrics.overspend if name == "capital" else metrics.excess)(value, limit)


def missed(row: Row) -> list[str]:
    return [name for name, limit in limits_of(row).items() if excess(name, row[name], limit)]


def admitting(name: str, value: float) -> str:
    """The override that admits `value`. It is rounded away from the old limit, so it never falls short."""
    rounding = ROUND_FLOOR if name == "renewable_share" else ROUND_CEILING
    limit = Context(prec=7 if name == "capital" else 4, rounding=rounding).create_decimal(repr(float(value)))
    return f"limits.{name}={limit.normalize():f}"


def infeasibility(row: Row) -> str:
    if row["proven_optimal"]:
        return "No design within the bounds meets the limits."
    return "The search found no design that meets the limits."


def loosening(row: Row) -> str:
    """For an infeasible row, whose design has the least sum of misses among those that were scored."""
    overrides = [admitting(name, row[name]) for name in missed(row)]
    if not row["proven_optimal"]:
        return (
            f"A search does not prove that there is none. Setting {listed(overrides)} would admit "
            "the nearest design found; optimizer=exact finds the least loosening."
        )
    if len(overrides) == 1:
        return f"The least loosening is {overrides[0]}."
    return (
        f"The least loosening in total is {listed(overrides)} together. "
        "Whether one of them alone would do, loosened further, is not known."
    )


def bound_warning(row: Row) -> str:
    """For a row that is `at_bound`."""
    fixed = {"pv": row["penetration_level"] is not None, "generator": row["penetration_strategy"] != "pv_share"}
    bounds = [
        f"{part}.max_count={row[f'{part}_count']:.0f}"
        for part in COMPONENTS
        if row[f"{part}_min_count"] < row[f"{part}_count"] == row[f"{part}_max_count"] and not fixed.get(part)
    ]
    gain = "give a better design" if row["status"] == "ok" else "admit a design that meets the limits"
    return f"The design sits at {listed(bounds) or 'a max_count'}. A higher bound may {gain}."


def advice(row: Row) -> list[str]:
    if row["status"] == "failed":
        return [f"Failed: {one_line(row['message'])}"]
    notes = [f"{infeasibility(row)} {loosening(row)}"] if row["status"] == "infeasible" else []
    return [*notes, bound_warning(row)] if row["at_bound"] else notes


def generated(series: str) -> str:
    """For a value of `generated_inputs` that is not empty."""
    return f"Generated, not measured: {series.replace('+', ' and ')}."
