"""A sweep as a product of axes, and any subset of its cases as an array of positions in it."""

import functools
import itertools
import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from jaxgrid.config.key import Config


@dataclass(frozen=True)
class Grid:
    """Every combination of the `axes`, over `base`. The first axis changes slowest.

    A key that follows a swept one has its axis's name in `links`.
    """

    base: Config
    axes: Mapping[str, list[Any]]
    links: Mapping[str, str]

    @property
    def size(self) -> int:
        return math.prod(map(len, self.axes.values()))

    def axis_of(self, key: str) -> str | None:
        return self.links.get(key, key if key in self.axes else None)

    def axes_of(self, keys: Iterable[str]) -> list[str]:
        wanted = set(map(self.axis_of, keys))
        return [axis for axis in self.axes if axis in wanted]

    def values(self, key: str) -> list[Any]:
        """Every value that the key takes."""
        return self.axes[axis] if (axis := self.axis_of(key)) else [self.base[key]]

    def config(self, chosen: Mapping[str, Any]) -> Config:
        """The config with these values of some axes, and the first value of the others."""
        return {**self.base, **chosen, **{key: chosen[axis] for key, axis in self.links.items() if axis in chosen}}

    def combinations(self, keys: Sequence[str]) -> Iterator[tuple[Any, ...]]:
        """These keys' values, in each combination that occurs."""
        axes = self.axes_of(keys)
        at = [axes.index(axis) if (axis := self.axis_of(key)) else None for key in keys]
        for values in itertools.product(*(self.axes[axis] for axis in axes)):
            yield tuple(self.base[key] if i is None else values[i] for key, i in zip(keys, at, strict=True))


@dataclass(frozen=True)
class Cases:
    """Some cases of a grid. Nothing here loops over them in Python."""

    grid: Grid
    index: np.ndarray

    def __len__(self) -> int:
        return len(self.index)

    def __getitem__(self, rows: Any) -> "Cases":
        return Cases(self.grid, self.index[rows])

    @functools.cached_property
    def _positions(self) -> dict[str, np.ndarray]:
        shape = [len(values) for values in self.grid.axes.values()]
        return dict(zip(self.grid.axes, np.unravel_index(self.index, shape) if shape else (), strict=True))

    def positions(self, key: str) -> np.ndarray:
        """Each case's position in `grid.values(key)`; `[1]` when the key is not swept."""
        return self._positions[axis] if (axis := self.grid.axis_of(key)) else np.zeros(1, np.int64)

    def numbers(self, key: str) -> np.ndarray:
        """Each case's value, with NaN for null; `[1]` when the key is not swept."""
        return np.array(self.grid.values(key), np.float64)[self.positions(key)]

    def config(self, row: int) -> Config:
        return self.grid.config({axis: self.grid.axes[axis][at[row]] for axis, at in self._positions.items()})

    def swept(self, row: int) -> str:
        """A case's values of the axes, as overrides."""
        config = self.config(row)
        return " ".join(f"{axis}={'null' if config[axis] is None else config[axis]}" for axis in self.grid.axes)

    def distinct(self, keys: Iterable[str]) -> tuple[np.ndarray, np.ndarray]:
        """The first row of each combination of these keys' values, and each case's number among those."""
        code = np.zeros(len(self), np.int64)
        for axis in self.grid.axes_of(keys):
            code = code * len(self.grid.axes[axis]) + self._positions[axis]
        return np.unique(code, return_index=True, return_inverse=True)[1:]

    def split(self, keys: Iterable[str]) -> list[np.ndarray]:
        """The rows of each combination of these keys' values."""
        return rows_by_code(self.distinct(keys)[1])


def rows_by_code(code: np.ndarray) -> list[np.ndarray]:
    """The rows that hold each value of `code`, from the least value up."""
    order = np.argsort(code, kind="stable")
    return np.split(order, np.flatnonzero(np.diff(code[order])) + 1)


def single(config: Config) -> Cases:
    return Cases(Grid(config, {}, {}), np.zeros(1, np.int64))
