"""The unit of work that every engine takes: tiles of designs that share a plant and a year."""

from typing import NamedTuple, Protocol

import numpy as np


class Tiles(NamedTuple):
    """Floats are in the precision of the engine's years."""

    year: np.ndarray  # int32 [tiles], into the engine's years
    plant: np.ndarray  # [tiles, Plant fields]
    design: np.ndarray  # [tiles, Design fields, lanes]

    def part(self, start: int, stop: int) -> "Tiles":
        return Tiles(*(array[start:stop] for array in self))


class Engine(Protocol):
    """Built as `Engine(features, years)`, with years `[years, 8760, Hour fields]` in float32 or float64."""

    lanes: int

    def totals(self, tiles: Tiles) -> np.ndarray:
        """The year's flows, `[tiles, program.flows, lanes]`."""


def pack(
    plant_of: np.ndarray, designs: np.ndarray, plants: np.ndarray, years_of: np.ndarray, lanes: int
) -> tuple[Tiles, np.ndarray]:
    """Tiles for every scenario of `designs[n, 4]`, scenario by scenario, and each design's lane among one's.

    `plants` is `[plants, Plant fields]` and `years_of` is `[plants, scenarios]`. Spare lanes hold empty designs.
    """
    counts = np.bincount(plant_of, minlength=len(plants))
    tile_counts = -(-counts // lanes)
    padding = tile_counts * lanes - counts
    order = np.argsort(plant_of, kind="stable")
    lane = np.empty_like(order)
    lane[order] = np.arange(len(order)) + np.repeat(np.cumsum(padding) - padding, counts)

    padded = np.zeros((designs.shape[1], tile_counts.sum() * lanes), plants.dtype)
    for row, column in zip(padded, designs.T, strict=True):
        row[lane] = column
    tile_plant = np.repeat(np.arange(len(plants)), tile_counts)
    scenarios = years_of.shape[1]
    design = padded.reshape(len(padded), -1, lanes).transpose(1, 0, 2)
    return Tiles(
        year=years_of[tile_plant].T.astype(np.int32).ravel(),
        plant=np.tile(plants[tile_plant], (scenarios, 1)),
        design=np.ascontiguousarray(np.tile(design, (scenarios, 1, 1))),
    ), lane
