"""A stored answer, simulated again from the dataset alone."""

import numpy as np
import pandas as pd

from jaxgrid.batch import details
from jaxgrid.batch.outcome import Outcome
from jaxgrid.batch.problems import problems_of
from jaxgrid.batch.rows import COUNTS, OUTCOME_COLUMNS, config_of
from jaxgrid.config.cases import single
from jaxgrid.errors import InputError
from jaxgrid.store.dataset import Dataset


def replay_case(dataset: Dataset, case_id: str) -> dict[str, pd.DataFrame]:
    stored = dataset.table("results", case_ids=[case_id])
    if stored.empty:
        raise InputError(f"the dataset has no case {case_id}. Take a case_id from its results.")
    return replay_row(dataset, stored.iloc[0])


def replay_row(dataset: Dataset, stored: pd.Series) -> dict[str, pd.DataFrame]:
    """The tables of one row of `results`."""
    row = {str(name): None if pd.isna(value) else value for name, value in stored.items()}
    if row["status"] == "failed":
        raise InputError(f"case {stored['case_id']} failed, so it has no design to simulate.")
    problem = problems_of(single(config_of(row)), lambda _: dataset.inputs(stored["inputs_id"]))
    design = stored[COUNTS].to_numpy(np.int64)[None]
    tables = {"results": Outcome(problem, design[None]).columns(OUTCOME_COLUMNS)}
    tables |= {
        table.__name__: table(problem, design)[1]
        for table in (details.costs, details.monthly, details.hourly)
    }
    return {name: pd.DataFrame({"case_id": stored["case_id"], **columns}) for name, columns in tables.items()}
