"""How numbers, settings and designs are written for a reader."""

import math
from collections.abc import Mapping, Sequence
from decimal import Decimal
from typing import Any

from jaxgrid.config.keys.study import COMPONENTS
from jaxgrid.config.schema import CASE_KEYS, KEYS
from jaxgrid.report.text import printable

Row = Mapping[str, Any]
"""A row of `results`, with `None` for its nulls."""

SETTINGS = {KEYS[name].column: KEYS[name] for name in CASE_KEYS}
PARTS = {"pv": "PV", "wind": "Wind", "battery": "Battery", "generator": "Generator", "converter": "Converter"}
SIZES = dict(zip(COMPONENTS, ("pv_kw", "wind_kw", "battery_kwh", "generator_kw"), strict=True))
MEASURES = {
    "npc": "Net present cost",
    "lcoe": "Cost per kWh",
    "capital": "Capital",
    "lpsp": "Unmet load",
    "eef": "Dumped energy",
    "renewable_share": "Renewable share",
    "mismatch": "Mismatch",
    "fuel": "Fuel a year",
    "co2_kg": "CO2 (kg a year)",
}
SUBJECTS = {
    "lpsp": "unmet load",
    "eef": "dumped energy",
    "renewable_share": "the renewable share",
    "capital": "capital",
}
SHARES = ("lpsp", "eef", "renewable_share", "mismatch")


def plain(row: Mapping[Any, Any]) -> dict[str, Any]:
    """With `None` in place of NaN."""
    return {name: None if value != value else value for name, value in row.items()}


def number(value: float | None, digits: int = 4) -> str:
    """To `digits` significant figures, but with every digit before the point, and no exponent."""
    if value is None or value != value:
        return "none"
    return f"{value:,.0f}" if abs(value) >= 10 ** (digits - 1) else f"{Decimal(f'{value + 0:.{digits}g}'):,f}"


def percent(share: float, digits: int = 3) -> str:
    """Just short of the whole is never written as the whole."""
    text = number(round(100 * share, 9), digits)
    return percent(share, digits + 1) if text == "100" and share < 1 - 1e-9 else f"{text}%"


def measure(name: str, value: float | None, digits: int = 3) -> str:
    """A value of one of MEASURES."""
    return percent(value, digits) if name in SHARES and value is not None else number(value, digits + 1)


def setting(value: Any) -> str:
    """As it would be typed in an override."""
    if value is None or value != value:
        return "null"
    if isinstance(value, bool):
        return str(value).lower()
    return f"{value:.12g}" if isinstance(value, float) else one_line(value)


def one_line(text: object) -> str:
    return printable(text).replace("\n", r"\n").replace("\t", r"\t")


def key_of(column: str) -> str:
    """The dotted key of a setting's column."""
    return SETTINGS[column].name.removesuffix(".name") if column in SETTINGS else column


def described(column: str) -> str:
    """For an axis: the key, with what it limits or else its unit."""
    unit = SETTINGS[column].unit if column in SETTINGS else ""
    subject = SUBJECTS.get(column.removeprefix("limits_"))
    gloss = f"limit on {subject}" if subject else unit
    return f"{key_of(column)} ({gloss})" if gloss else key_of(column)


def copied_by(column: str) -> str | None:
    """The column whose value a setting takes by default, as a replacement's price does the capital."""
    default = str(SETTINGS[column].default)
    return KEYS[default[2:-1]].column if default.startswith("${") else None


def assignments(row: Row, columns: Sequence[str]) -> str:
    return ", ".join(f"{key_of(column)}={shortened(setting(row[column]), 80)}" for column in columns)


def shortened(text: str, letters: int) -> str:
    """Keeps both ends, since a path's end tells most."""
    return text if len(text) <= letters else f"{text[: letters // 2]}\N{HORIZONTAL ELLIPSIS}{text[-letters // 2 :]}"


def unit_of(part: str) -> str:
    return "kWh" if part == "battery" else "kW"


def design(row: Row) -> str:
    """As in "5 kW of PV and 24 kWh of battery"."""
    nouns = {"pv": "PV", "wind": "wind", "battery": "battery", "generator": "generator"}
    sizes = [f"{number(row[size])} {unit_of(p)} of {nouns[p]}" for p, size in SIZES.items() if row[size]]
    return listed(sizes) or "nothing"


def listed(words: Sequence[str], most: float = math.inf) -> str:
    if len(words) > most:
        words = [*words[: int(most)], f"{len(words) - int(most):,} more"]
    return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"
