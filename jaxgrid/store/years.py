"""The aligned input years, one file for each `inputs_id`."""

from dataclasses import asdict, replace

import numpy as np

from jaxgrid.inputs.records import Inputs, Source
from jaxgrid.model.system import HOURS
from jaxgrid.store import parquet, parts
from jaxgrid.store.arrays import to_table
from jaxgrid.store.columns import Column
from jaxgrid.store.folder import Folder
from jaxgrid.urls import redact

FOLDER = "inputs"
SERIES = [
    Column("load_kw", "float", "kW", "Demand"),
    Column("pv_kw_per_kw", "float", "kW/kW", "PV output"),
    Column("wind_kw_per_kw", "float", "kW/kW", "Wind output"),
]
COLUMNS = [
    Column("inputs_id", "text", "", "As in results"),
    Column("scenario", "int", "", "From 0"),
    Column("hour", "int", "", "From 0, at midnight on 1 January in the site's standard time"),
    *SERIES,
]


def write(folder: Folder, inputs_id: str, inputs: Inputs) -> None:
    series = np.broadcast_arrays(*(np.atleast_2d(getattr(inputs, column.name)) for column in SERIES))
    scenario, hour = np.divmod(np.arange(series[0].size), HOURS)
    values = {column.name: array.ravel() for column, array in zip(SERIES, series, strict=True)}
    schema = parquet.schema_of(COLUMNS)
    table = to_table({"inputs_id": inputs_id, "scenario": scenario, "hour": hour, **values}, schema)
    metadata = {
        "units": parquet.units_of(COLUMNS),
        "versions": parquet.package_versions(),
        "device": "cpu",
        "sources": {name: asdict(_redacted(source)) for name, source in inputs.sources.items()},
        "summary": inputs.summary,
    }
    folder.put(parts.path(FOLDER, inputs_id), parquet.encode([table], schema, metadata))


def read(folder: Folder, inputs_id: str) -> Inputs:
    with parquet.opened(folder, parts.path(FOLDER, inputs_id)) as file:
        table, metadata = file.read(use_threads=False), parquet.metadata_of(file)
    load, pv, wind = (np.array(table[column.name]).reshape(-1, HOURS) for column in SERIES)
    sources = {
        name: Source(s["origin"], s["format"], s["generated"], tuple(s["notes"]), tuple(s["warnings"]))
        for name, s in metadata["sources"].items()
    }
    return Inputs(load, pv, wind, sources, metadata["summary"])


def _redacted(source: Source) -> Source:
    notes, warnings = tuple(map(redact, source.notes)), tuple(map(redact, source.warnings))
    return replace(source, origin=redact(source.origin), notes=notes, warnings=warnings)
