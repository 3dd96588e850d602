"""A dataset's cases, laid out along the settings that tell them apart."""

import os
from collections.abc import Iterable, Sequence
from functools import cached_property

import numpy as np
import pandas as pd

from jaxgrid.report.words import SETTINGS, Row, copied_by, plain
from jaxgrid.store.columns import TABLES
from jaxgrid.store.dataset import Dataset

Location = str | os.PathLike[str]
COLUMNS = {column.name: column for column in TABLES["results"]}
# A study or an optimizer brings many settings with it, so these get the first claim to be an axis.
# One path can hold different contents in two runs, and then only inputs_id differs.
CANDIDATES = list(dict.fromkeys(["name", "optimizer_name", "load_file", "weather_file", *SETTINGS, "inputs_id"]))


class Catalogue:
    """Holds only the columns that vary, and of those only `columns` and the settings."""

    def __init__(self, dataset: Dataset | Location, columns: Iterable[str]) -> None:
        self.dataset = dataset if isinstance(dataset, Dataset) else Dataset(dataset)
        self._constants = self.dataset.constants()
        wanted = ["case_id", *columns, *(name for name in CANDIDATES if name not in self._constants)]
        self.frame = self._with_constants(self._read(wanted, None), wanted)

    def __len__(self) -> int:
        return len(self.frame)

    def keep(self, rows: np.ndarray) -> None:
        """Drops the other rows. Call it before anything is asked about the axes."""
        self.frame = self.frame[rows].reset_index(drop=True)

    @cached_property
    def codes(self) -> dict[str, np.ndarray]:
        """For each setting that varies, each row's rank among its values, with null last."""
        ranked = {
            name: pd.factorize(self.frame[name], sort=True, use_na_sentinel=False)[0].astype(np.int32)
            for name in CANDIDATES
            if name in self.frame and name not in self._constants
        }
        return {name: code for name, code in ranked.items() if code.any()}

    @cached_property
    def axes(self) -> list[str]:
        """The varying settings that those before them do not determine."""
        axes, group, groups = [], np.zeros(len(self), np.int64), 1
        for name, code in self.codes.items():
            finer, distinct = pd.factorize(group * (int(code.max()) + 1) + code)
            if len(distinct) > groups:
                axes.append(name)
                group, groups = finer, len(distinct)
        return axes

    @property
    def followers(self) -> list[str]:
        """The settings that vary only along with the axes, but for those that just copy another."""
        others = [name for name in self.codes if name not in self.axes and name in SETTINGS]
        return [name for name in others if not self.frame[name].equals(self.frame.get(copied_by(name)))]

    @cached_property
    def order(self) -> np.ndarray:
        """The rows by their axes, whichever shards wrote them."""
        return np.lexsort([np.arange(len(self)), *(self.codes[name] for name in reversed(self.axes))])

    def like(self, at: int, columns: Iterable[str]) -> np.ndarray:
        """The rows that agree with row `at` in these varying settings."""
        same = np.ones(len(self), bool)
        for name in columns:
            same &= self.codes[name] == self.codes[name][at]
        return np.flatnonzero(same)

    def table(self, at: np.ndarray, columns: Sequence[str]) -> pd.DataFrame:
        """Any columns of the rows `at`, in that order."""
        found = self.frame[[name for name in self.frame if name in columns or name == "case_id"]].take(at)
        found = found.reset_index(drop=True)
        if lacking := [name for name in columns if name not in found and name not in self._constants]:
            ids = found["case_id"].tolist() if 2 * len(at) < len(self.dataset) else None
            found = found.merge(self._read(["case_id", *lacking], ids), how="left", on="case_id")
        return self._with_constants(found, columns)

    def rows(self, at: np.ndarray, columns: Sequence[str] = tuple(COLUMNS)) -> list[Row]:
        return [plain(row) for row in self.table(at, columns).to_dict("records")]

    def _read(self, columns: Iterable[str], case_ids: list[str] | None) -> pd.DataFrame:
        return self.dataset.table("results", [name for name in columns if name not in self._constants], case_ids)

    def _with_constants(self, frame: pd.DataFrame, columns: Iterable[str]) -> pd.DataFrame:
        def repeated(name: str) -> pd.Series:
            """A view of one value, which takes no memory."""
            value = np.array(self._constants[name], float if COLUMNS[name].kind == "float" else object)
            return pd.Series(np.broadcast_to(value, len(frame)), dtype=value.dtype, copy=False)

        return pd.DataFrame({name: frame[name] if name in frame else repeated(name) for name in columns}, copy=False)


def is_search(column: str) -> bool:
    """Whether a setting says how to look for the answer, and not what the question is."""
    return column == "seed" or column.startswith("optimizer_")
