"""Adding a run's rows to a dataset, beside any number of other writers."""

import os
from collections.abc import Iterable, Mapping
from contextlib import AbstractContextManager
from typing import Any

import pyarrow as pa

from jaxgrid.errors import InputError
from jaxgrid.inputs.records import Inputs
from jaxgrid.store import parquet, parts, years
from jaxgrid.store.arrays import to_array, to_table
from jaxgrid.store.columns import TABLES
from jaxgrid.store.folder import STAGING, explained, label, open_folder, unique
from jaxgrid.store.snapshot import Reader, Snapshot
from jaxgrid.store.tidy import tidy

_PROBE_BYTES = 2**16  # About the size of the smallest results file.


class Writer:
    """Opens or starts the dataset at `output`, and refuses at once a place where that cannot work."""

    def __init__(self, output: str | os.PathLike[str]) -> None:
        self._folder = open_folder(output)
        self._reader = Reader(self._folder)
        with self._explained():
            self._refuse_foreign_files()
            self._reader.run(lambda snapshot: None)  # Reads each part's format version.
            probe = f"{STAGING}/{unique()}.partial"
            self._folder.put(probe, bytes(_PROBE_BYTES))
            self._folder.remove(probe)
            parts.recover(self._folder)
            self._inputs = parts.stored(self._folder, years.FOLDER)

    def finished(self, tables: Iterable[str] = ()) -> set[str]:
        """The cases that did not fail and are stored with all these side tables."""
        wanted = list(tables)

        def find(snapshot: Snapshot) -> set[str]:
            done = ~snapshot.failed[snapshot.best]
            for table in wanted:
                done &= snapshot.holders(table) >= 0
            return set(snapshot.case_ids.filter(to_array(done, pa.bool_())).to_pylist())

        with self._explained():
            return self._reader.run(find)

    def write(self, tables: Mapping[str, Mapping[str, Any]], device: str = "cpu") -> None:
        """Adds one part, whole or not at all. `tables` has `results` and any side tables, by column."""
        files = {table: _encode(table, values, device) for table, values in tables.items()}
        results = files.pop("results")
        with self._explained():
            parts.commit(self._folder, parts.new_name(), files.items(), results)

    def write_inputs(self, inputs_id: str, inputs: Inputs) -> None:
        """Stores the input years, unless they are there."""
        if inputs_id not in self._inputs:
            with self._explained():
                years.write(self._folder, inputs_id, inputs)
            self._inputs.add(inputs_id)

    def close(self) -> None:
        """Leaves each case once in every table."""
        with self._explained():
            tidy(self._reader)

    def _explained(self) -> AbstractContextManager[None]:
        return explained(self._folder, "write to", "Set output to a folder that you can write to.")

    def _refuse_foreign_files(self) -> None:
        """Other files in a table's folder would break its readers."""
        for table in TABLES:
            for file in parts.visible(self._folder, table):
                if not file.endswith(".parquet"):
                    raise InputError(
                        f"{label(self._folder, f'{table}/{file}')} is not part of a jaxgrid dataset. "
                        "Move it away, or set output to another folder."
                    )
                if not parts.is_own(file.removesuffix(".parquet")):
                    with parquet.opened(self._folder, f"{table}/{file}"):
                        pass


def _encode(table: str, values: Mapping[str, Any], device: str) -> bytes:
    schema = parquet.schema_of(TABLES[table])
    metadata = {"units": parquet.units_of(TABLES[table]), "versions": parquet.package_versions(), "device": device}
    return parquet.encode([to_table(values, schema)], schema, metadata)
