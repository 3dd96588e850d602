"""The results as a table in the terminal."""

from collections.abc import Sequence

import pandas as pd

from jaxgrid.report.text import printable


def print_answers(rows: pd.DataFrame, swept: Sequence[str], total: int) -> None:
    """The short table that ends a run: its first `rows` of `total`, with the columns that were `swept`."""
    counts = ["pv_count", "wind_count", "battery_count", "generator_count"]
    print(printable(rows[[*swept, "status", *counts, "npc", "lcoe", "lpsp", "eef"]].to_string(index=False)))
