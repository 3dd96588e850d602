"""A dataset of format version 1, which every later release must open. Never write it again.

Its one case is a steady 1 kW load, with sun from 06:00 to 18:00, no losses and ten years without interest.
That takes 2 kW of PV at 1,000 a kW and 12 kWh of battery at 100 a kWh.
"""

import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow.parquet as pq
import pytest

from jaxgrid.store.columns import TABLES
from jaxgrid.store.compact import compact
from jaxgrid.store.dataset import Dataset
from tests.store.rows import part, write

KEPT = Path(__file__).parent / "format_1"
ROWS = {"results": 1, "convergence": 1, "costs": 2, "monthly": 12, "hourly": 8760, "pareto": 1, "designs": 1}


def test_every_table_opens_with_its_values():
    dataset = Dataset(KEPT)
    assert dataset.metadata["format_version"] == 1
    assert {table: len(dataset[table]) for table in dataset.tables} == ROWS
    row = dataset.results.iloc[0]
    assert (row.status, row.pv_kw, row.battery_kwh, row.npc, row.lpsp) == ("ok", 2, 12, 3200, 0)
    assert row.lcoe == pytest.approx(3200 / 87_600)
    assert dataset["costs"].set_index("component").present_cost.to_dict() == {"pv": 2000, "battery": 1200}
    assert dataset["monthly"].load_kwh[:2].tolist() == [31 * 24, 28 * 24]
    assert dataset["hourly"].stored_kwh[:24].tolist() == [*range(5, 0, -1), *range(12), *range(12, 5, -1)]
    assert dataset["convergence"].best_objective[0] == dataset["pareto"].npc[0] == 3200
    assert dataset["designs"].mix[0] == "pv+battery"
    inputs = dataset.inputs(row.inputs_id)
    np.testing.assert_array_equal(inputs.pv_kw_per_kw, [([0] * 6 + [1] * 12 + [0] * 6) * 365])
    assert inputs.sources["load"].origin == "memory://site/load.csv"


@pytest.mark.parametrize("table", ROWS)
def test_no_column_has_been_dropped_or_retyped(table):
    kinds = {column.name: column.kind for column in TABLES[table]}
    names = {"double": "float", "int64": "int", "bool": "bool", "string": "text"}
    for field in pq.read_schema(next((KEPT / table).iterdir())):
        assert kinds.get(field.name) == names[str(field.type)], field.name


def test_this_release_can_add_to_it(tmp_path):
    output = shutil.copytree(KEPT, tmp_path / "copy")
    write(output, part("a", ["costs"]))
    compact(output)
    assert pd.read_parquet(output / "results").npc.tolist() == [3200, ord("a")]
