"""What a format knows about a file that the table itself does not say."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from jaxgrid.inputs.records import Site
from jaxgrid.inputs.tables.table import Table

NUMBER = r"([-+]?\d+(?:[.,]\d+)?)"


@dataclass(frozen=True)
class Layout:
    """A table and its conventions.

    The stamps are on a clock `clock_hours` east of UTC and mark the `stamp` of each step; instants hold
    `lag_s` after them. `quantities` gives the columns to add up where names alone would mislead, or none to
    ignore a quantity. Column `output` is what a plant makes, and `capacity` is its rating in the same unit.
    """

    format: str
    table: Table
    site: Site = field(default_factory=Site)
    clock_hours: float | None = None
    stamp: str | None = None
    lag_s: int = 0
    typical: bool = False
    may_repeat: bool = False
    quantities: Mapping[str, tuple[int, ...]] = field(default_factory=dict)
    wind_height_m: float | None = None
    output: int | None = None
    capacity: float | None = None


def number(text: object) -> float:
    return float(str(text).replace(",", "."))


def number_after(label: str, text: str) -> float | None:
    """The number that follows the pattern `label`, past any colon, comma, quote or space."""
    found = re.search(rf"{label}[:=,\"\s]*{NUMBER}", text, re.IGNORECASE)
    return found and number(found[1])


def with_units(table: Table, units: Mapping[str, str]) -> Table:
    """The table with these units after its columns' names."""
    return replace(table, names=[f"{name} ({units[name]})" if name in units else name for name in table.names])


def fields_above(table: Table, name: str) -> dict[str, str]:
    """Details that are set out above the header as a row of names, one being `name`, and a row of values."""
    for names, values in zip(table.above, table.above[1:], strict=False):
        if name in (names := [cell.lower() for cell in names]):
            return dict(zip(names, values, strict=False))
    return {}
