"""Designs in, flows out: the one door to the engines."""

from collections.abc import Iterable

import numpy as np

from jaxgrid.engine.choose import Backend
from jaxgrid.engine.fused import Fused
from jaxgrid.engine.program import trace
from jaxgrid.engine.tiles import pack
from jaxgrid.model.system import Features, Flows, Plant, State

# Rounding residue as a share of peak load: some ten to a few thousand steps of each precision.
RESIDUE = {np.dtype(np.float32): 1e-6, np.dtype(np.float64): 1e-12}


class Simulator:
    """Runs designs for several plants that share their features.

    `years` is `[years, 8760, Hour fields]`, and `years_of[plant, scenario]` points into it.
    """

    def __init__(
        self, features: Features, plants: list[Plant], years: np.ndarray, years_of: np.ndarray, precision: str,
        backend: Backend,
    ) -> None:  # fmt: skip
        dtype = np.dtype(precision)
        self.program, self.years_of = trace(features), years_of
        self.plants = np.array(plants, dtype)
        self.plants[:, Plant._fields.index("residue_kw")] = RESIDUE[dtype] * years[..., 0].max(1)[
            years_of
        ].max(1)
        self.engine = backend.open(features, years.astype(dtype, copy=False))

    def totals(self, plant_of: np.ndarray, designs: np.ndarray) -> Flows:
        """Yearly flows of `designs[n, 4]`, as float64 `[scenarios, n]`."""
        tiles, lane = pack(plant_of, designs, self.plants, self.years_of, self.engine.lanes)
        columns = self._unpack(self.engine.totals(tiles), lane)
        return Flows(*_fill(Flows._fields, self.program.flows, columns))

    def periods(self, plant_of: np.ndarray, designs: np.ndarray, edges: np.ndarray) -> tuple[Flows, State]:
        """Flows between the hours `edges` and the state after each period, `[scenarios, periods, n]`."""
        assert isinstance(self.engine, Fused)
        tiles, lane = pack(plant_of, designs, self.plants, self.years_of, self.engine.lanes)
        columns = self._unpack(self.engine.periods(tiles, edges), lane)
        names = [*self.program.flows, *(State._fields[field] for field in self.program.first)]
        return Flows(*_fill(Flows._fields, names, columns)), State(*_fill(State._fields, names, columns))

    def _unpack(self, out: np.ndarray, lane: np.ndarray) -> np.ndarray:
        """`[tiles, ..., columns, lanes]` to `[columns, scenarios, ..., n]`."""
        out = np.moveaxis(out.reshape(self.years_of.shape[1], -1, *out.shape[1:]), (-2, 1), (0, -2))
        return out.reshape(*out.shape[:-2], -1).take(lane, axis=-1).astype(np.float64, copy=False)


def _fill(fields: Iterable[str], names: Iterable[str], columns: np.ndarray) -> list[np.ndarray]:
    """The named columns in the order of `fields`, and zeros for those that the features leave out."""
    found = dict(zip(names, columns, strict=True))
    return [found[field] if field in found else np.zeros(columns.shape[1:]) for field in fields]
