"""Which columns of a table are wanted, in which units, and what values they may hold."""

import re
from typing import NamedTuple

import numpy as np

from jaxgrid.inputs.formats.layout import Layout
from jaxgrid.inputs.request import Request, counted, quote
from jaxgrid.inputs.tables.cells import plain, squeezed, words
from jaxgrid.inputs.tables.numbers import is_numeric, numbers, without_codes
from jaxgrid.inputs.tables.table import Table
from jaxgrid.inputs.units import IRRADIANCE, POWER, SPEED, TEMPERATURE, Unit, unit_in, without_unit

SERIES_NAMES = {
    "load": r"load|demand|consum|consomm|verbrauch|^last|^carga|^charge$|^usage|нагруз",
    "pv.profile": r"^p?pv|pv$|solar|photovolt",
    "wind.profile": r"wind(?!speed|dir)|turbine|eolien",
}
_HEIGHT = r"(at)?(\d+m?)?"
_LIGHT = r"(irradiance|irradiation|radiation)?"
# Patterns for a name's words, joined and without the unit. An earlier pattern is preferred.
WEATHER_NAMES = {
    "ghi": (
        rf"ghi|gh|globhor|global(horizontal)?{_LIGHT}|allskysfcswdwn|shortwaveradiation|swgdn|ssrd",
        rf"(irradiance|radiation)surface|shortwaveradiationinstant|globalstrahlung|(solar)?{_LIGHT}",
    ),
    "poa": (rf"poa(global)?{_LIGHT}|gi|gti|globaltilted{_LIGHT}(instant)?",),
    "dni": (rf"dni|bni|gbn|(direct|beam)normal{_LIGHT}(instant)?|allskysfcswdni",),
    "dhi": (rf"dhi|dif|gdh|diffhor|diffuse(horizontal)?{_LIGHT}(instant)?|allskysfcswdiff",),
    "bhi": (rf"bhi|(direct|beam)horizontal{_LIGHT}|directradiation(instant)?",),
    "temp_air": (
        r"(air|ambient)temp(erature)?|temp(erature)?air|drybulb(temperature)?|t2m|ta(ir|mb)|tdry",
        rf"temp(eratur[ea]?)?{_HEIGHT}",
    ),
    "wind_speed": (rf"(windspeed|ws|wspd|windvel(ocity)?|windgeschwindigkeit){_HEIGHT}", rf"wind{_HEIGHT}"),
}
LIGHTS = ("ghi", "poa", "dni", "dhi", "bhi")
_UNITS = {"temp_air": TEMPERATURE, "wind_speed": SPEED} | dict.fromkeys(LIGHTS, IRRADIANCE)
MAX_IRRADIANCE = 2500.0  # W/m2. The edge of a cloud can pass the 1,361 above the air, for a minute.
SENSOR_OFFSET = 50.0  # W/m2. A pyranometer reads a little below zero at night.


class Column(NamedTuple):
    """The column that gives `quantity`. Its values are the sum of the table's columns `parts`."""

    quantity: str
    parts: tuple[int, ...]
    label: str
    unit: Unit
    height_m: float | None = None


def choose_columns(layout: Layout, times: set[int], request: Request) -> dict[str, Column]:
    """The columns by quantity, the one that matters most first."""
    if request.group == "weather":
        columns = _weather_columns(layout, request)
    else:
        index = _series_column(layout, times, request)
        unit = _load_unit(layout.table, index, request) if request.group == "load" else Unit("")
        columns = {request.group: Column(request.group, (index,), layout.table.label(index), unit)}
    for column in columns.values():
        unit = (
            f", in {column.unit.name}{' per step' if column.unit.per_step else ''}"
            if column.unit.name
            else ""
        )
        request.notes.append(f"Took {column.quantity.removesuffix('.profile')} from {column.label}{unit}")
    return columns


def read_column(table: Table, column: Column, request: Request) -> np.ndarray:
    """The numbers as written, with NaN for missing-value codes."""
    values = np.sum([without_codes(numbers(table, part, request)) for part in column.parts], axis=0)
    if column.quantity in ("temp_air", "wind_speed"):
        values[
            np.isin(values, (999, 999.9) if column.unit.name == "degF" else (99, 99.9, 999, 999.9, 9999))
        ] = np.nan
    if column.unit.name in ("W/m2", "Wh/m2"):
        values[values == 9999] = np.nan
    return values


def check_range(values: np.ndarray, lines: np.ndarray, column: Column, request: Request) -> np.ndarray:
    """`values`, in their standard unit, unless nature forbids one."""
    if column.quantity == "load":
        _refuse_register(values, column, request)
        low, high, unit, remedy = (
            0.0,
            np.inf,
            "kW",
            "A load cannot be negative: give demand, not net of generation",
        )
    elif column.quantity == "temp_air":
        low, high, unit, remedy = -95, 70, "degC", "Correct it, or put (F) or (K) after the column's name"
    elif column.quantity == "wind_speed":
        low, high, unit, remedy = (
            0,
            90,
            "m/s",
            "Correct it, or put (km/h), (mph) or (kn) after the column's name",
        )
    elif column.quantity in LIGHTS:
        low, high, unit, remedy = -SENSOR_OFFSET, MAX_IRRADIANCE, "W/m2", "Correct it, or set weather.unit"
    else:
        return values
    if (wrong := (values < low) | (values > high)).any():
        raise request.refuse(
            f"{column.label} gives {values[wrong][0]:g} {unit}, the first of {counted(wrong.sum(), 'value')} "
            f"out of range. {remedy}.",
            lines[wrong][0],
        )
    if column.quantity in LIGHTS and (below := int((values < 0).sum())):
        request.notes.append(f"Raised {counted(below, 'value')} just below zero in {column.label} to zero")
        return np.maximum(values, 0)
    return values


def _refuse_register(values: np.ndarray, column: Column, request: Request) -> None:
    rises = np.diff(values[~np.isnan(values)])
    if column.unit.per_step and (rises > 0).mean(where=rises != 0) > 0.999 if rises.any() else False:
        raise request.refuse(
            f"{column.label} only ever rises, as a meter's register does. Give the energy used in each step."
        )


def _series_column(layout: Layout, times: set[int], request: Request) -> int:
    table = layout.table
    others = [index for index in range(len(table.names)) if index not in times]
    numeric = [index for index in others if is_numeric(table, index)]
    if request.column is not None:
        return _named_column(table, numeric, request)
    if layout.output is not None and request.group != "load":
        return layout.output
    if len(others) > 1:
        numeric = [index for index in numeric if not _counts_rows(table, index)]
    pattern = SERIES_NAMES[request.group]
    # A column with the right name and no values is a fault to report, and no reason to take another.
    named = [
        i
        for i in others
        if re.search(pattern, without_unit(table.names[i])) and (i in numeric or not table.sample(i))
    ]
    foreign = "|".join(names for group, names in SERIES_NAMES.items() if group != request.group)
    in_power = [index for index in numeric if unit_in(table.names[index], POWER)]
    unclaimed = [index for index in in_power if not re.search(foreign, without_unit(table.names[index]))]
    for choice in (
        named,
        [i for i in named if i in in_power],
        [] if named else numeric,
        [] if named else unclaimed,
    ):
        if len(choice) == 1 and (choice == numeric or choice is not unclaimed or request.group == "load"):
            return choice[0]
    if not numeric:
        raise request.refuse(
            "no column holds numbers besides the time. Give one number for each step.", table.lines[0]
        )
    raise request.refuse(
        f"several columns hold numbers. {_column_remedy(table, numeric, request)}", table.header_line
    )


def _named_column(table: Table, numeric: list[int], request: Request) -> int:
    wanted = str(request.column)
    for form in (str, squeezed, without_unit):
        matches = [index for index, name in enumerate(table.names) if form(name) == form(wanted) != ""]
        if len(matches) == 1:
            return matches[0]
        if matches:
            numbers_ = " or ".join(str(index + 1) for index in matches)
            problem = f"several columns are named {quote(wanted)}. Set {request.group}.column to {numbers_}."
            raise request.refuse(problem, table.header_line)
    if re.fullmatch(r"\d{1,4}", wanted) and 1 <= int(wanted) <= len(table.names):
        return int(wanted) - 1
    raise request.refuse(
        f"no column is {quote(wanted)}. {_column_remedy(table, numeric, request)}", table.header_line
    )


def _column_remedy(table: Table, numeric: list[int], request: Request) -> str:
    return f"Set {request.group}.column to one of {_listed(table, numeric)}."


def _listed(table: Table, columns: list[int]) -> str:
    listed = ", ".join(table.label(index).removeprefix("column ") for index in columns[:30])
    return listed + (", ..." if len(columns) > 30 else "")


def _counts_rows(table: Table, index: int) -> bool:
    cells = table.columns[index][:24].to_pylist()
    return (
        cells[0].isdecimal()
        and len(cells[0]) < 9
        and cells == [str(int(cells[0]) + row) for row in range(24)]
    )


def _load_unit(table: Table, index: int, request: Request) -> Unit:
    name = table.names[index]
    stated = unit_in(name, POWER) or _unit_in_title(table)
    if request.unit:
        if stated and stated.name.lower() != request.unit.lower():
            request.warnings.append(f"load.unit is {request.unit}, though the file says {stated.name}")
        return POWER[request.unit.lower()]
    if stated:
        return stated
    if other := next(
        (word for word in words(name) if re.fullmatch(r"[km]?var?h?|amps?|btu|[kmg]j|hp", word)), None
    ):
        problem = f"{table.label(index)} is in {other}, which is not a unit of load here. Convert it, or set load.unit."
        raise request.refuse(problem, table.header_line)
    request.notes.append("The file states no unit, so it is taken as kW; load.unit sets another")
    return POWER["kw"]


def _unit_in_title(table: Table) -> Unit | None:
    """From `Unit: MW`, `Load in MW` or `Load (MW)`, but not from `A 5 MW site`."""
    title = "\n".join(" ".join(row) for row in table.above)
    found = set(re.findall(r"(?:\bunit[se]?\W+|\bin |[(\[])([kmg]?wh?)(?![\w/])", plain(title)))
    return POWER[found.pop()] if len(found) == 1 else None


def _weather_columns(layout: Layout, request: Request) -> dict[str, Column]:
    table = layout.table
    forms = [{without_unit(name), squeezed(re.sub(r"\s[(\[].*", "", name))} - {""} for name in table.names]
    found = {}
    for quantity, patterns in WEATHER_NAMES.items():
        for pattern in patterns:
            matches = [
                i for i, names in enumerate(forms) if any(re.fullmatch(pattern, name) for name in names)
            ]
            if matches and quantity not in found:
                highest = max(matches, key=lambda index: _height_m(table.names[index]) or 0)
                found[quantity] = (highest if quantity == "wind_speed" else matches[0],)
    found = {name: parts for name in WEATHER_NAMES if (parts := layout.quantities.get(name, found.get(name)))}
    if "ghi" in found:
        found.pop("poa", None)  # GHI can be turned to any plane.
    if "dhi" in found:
        found.pop("bhi", None)
    if not ({"ghi", "poa", "wind_speed"} & found.keys() or {"dni", "dhi"} <= found.keys()):
        raise request.refuse(
            f"no column of irradiance or wind is among {_listed(table, list(range(len(table.names))))}. Name them "
            "ghi, dni, dhi, temp_air and wind_speed; ghi alone will do.",
            table.header_line,
        )
    if not found.keys() & set(LIGHTS):
        request.warnings.append(
            "No column is named as irradiance, so the file gives no PV output. Name it ghi"
        )
    columns = {}
    for quantity, parts in found.items():
        name, units = table.names[parts[0]], _UNITS[quantity]
        given = IRRADIANCE[request.unit.lower()] if request.unit and quantity in LIGHTS else None
        unit = given or unit_in(name, units) or next(iter(units.values()))
        label = " + ".join(map(table.label, parts))
        columns[quantity] = Column(quantity, parts, label, unit, layout.wind_height_m or _height_m(name))
    return columns


def _height_m(name: str) -> float | None:
    found = re.search(r"(?<![\d.-])([1-9]\d{0,2})(?![\d.])", re.sub(r"[(\[].*", "", name))
    return found and float(found[1])
