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
PERIODS_AT_A_TIME = 50_000  # over all tiles: 60 MB, most of it often spare lanes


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
        self.plants[:, Plant._fields.index("residue_kw")] = RESIDUE[dtype] * years[..., 0].max(1)[years_of].max(1)
        self.engine = backend.open(features, years.astype(dtype, copy=False))

    def totals(self, plant_of: np.ndarray, designs: np.ndarray) -> Flows:
        """Yearly flows of `designs[n, 4]`, as float64 `[scenarios, n]`."""
        tiles, lane = pack(plant_of, designs, self.plants, self.years_of, self.engine.lanes)
        out = self.engine.totals(tiles).swapaxes(0, 1).reshape(len(self.program.flows), self.years_of.shape[1], -1)
        return Flows(*_fill(Flows._fields, self.program.flows, out.take(lane, axis=-1).astype(float, copy=False)))

    def periods(self, plant_of: np.ndarray, designs: np.ndarray, edges: np.ndarray) -> tuple[Flows, State]:
        """Flows between the hours `edges` and the state after each period, `[scenarios, n, periods]`."""
        assert isinstance(self.engine, Fused)
        tiles, lane = pack(plant_of, designs, self.plants, self.years_of, self.engine.lanes)
        names = [*self.program.flows, *(State._fields[field] for field in self.program.first)]
        scenarios, (tile, lane) = self.years_of.shape[1], np.divmod(lane, self.engine.lanes)
        tile = tile + len(tiles.year) // scenarios * np.arange(scenarios)[:, None]
        columns = np.empty((*tile.shape, len(edges) - 1, len(names)))
        step = max(PERIODS_AT_A_TIME // len(edges), 1)
        for start in range(0, len(tiles.year), step):
            out = self.engine.periods(tiles.part(start, start + step), edges)
            here = np.nonzero((tile >= start) & (tile < start + step))
            columns[here] = out[tile[here] - start, :, :, lane[here[1]]]
        columns = np.moveaxis(columns, -1, 0)
        return Flows(*_fill(Flows._fields, names, columns)), State(*_fill(State._fields, names, columns))


def _fill(fields: Iterable[str], names: Iterable[str], columns: np.ndarray) -> list[np.ndarray]:
    """The named columns in the order of `fields`, and zeros for those that the features leave out."""
    found = dict(zip(names, columns, strict=True))
    return [found[field] if field in found else np.zeros(columns.shape[1:]) for field in fields]
