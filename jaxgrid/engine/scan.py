"""The reference engine: one `lax.scan` over the hours, on every CPU core or every GPU through one sharding path."""

import functools
from collections.abc import Callable
from typing import Any

import numpy as np

from jaxgrid.engine.program import OPERATIONS, Program, interpret, trace
from jaxgrid.engine.runtime import start_jax
from jaxgrid.engine.tiles import Tiles
from jaxgrid.model.system import HOURS, Features

jax = start_jax()
jnp, lax, Spec = jax.numpy, jax.lax, jax.sharding.PartitionSpec

CPU_TILES_PER_CALL = 64  # for each device


class Scan:
    lanes = 64  # the loop's whole state stays in the first-level cache

    def __init__(self, features: Features, years: np.ndarray, platform: str = "cpu") -> None:
        self.devices = tuple(jax.devices(platform))
        self.run = _compile(features, self.devices)
        self.years = years

    def totals(self, tiles: Tiles) -> np.ndarray:
        size = CPU_TILES_PER_CALL * len(self.devices)
        return np.concatenate(
            [self._call(tiles.part(at, at + size)) for at in range(0, len(tiles.year), size)]
        )

    def _call(self, tiles: Tiles) -> np.ndarray:
        count, devices = len(tiles.year), len(self.devices)
        bucket = (
            devices << (-(-count // devices) - 1).bit_length()
        )  # few distinct shapes, so few compilations
        padded = Tiles(*(array[np.arange(bucket) % count] for array in tiles))
        with jax.enable_x64(self.years.dtype == np.float64):
            return np.asarray(self.run(self.years, padded))[:count]


@functools.cache
def _compile(features: Features, devices: tuple[Any, ...]) -> Callable[..., Any]:
    def share(years: Any, tiles: Tiles) -> Any:
        return lax.map(lambda tile: _year(trace(features), years[tile.year], tile.plant, tile.design), tiles)

    mesh = jax.sharding.Mesh(np.array(devices), "tiles")
    specs = {"in_specs": (Spec(), Spec("tiles")), "out_specs": Spec("tiles")}
    return jax.jit(jax.shard_map(share, mesh=mesh, check_vma=False, **specs))


def _year(program: Program, year: Any, plant: Any, design: Any) -> Any:
    """One tile's totals, `[flows, lanes]`."""
    spelling: dict[str, Any] = {name: getattr(jnp, name) for name in OPERATIONS}
    spelling |= {"constant": year.dtype.type, "plant": plant.__getitem__, "design": design.__getitem__}
    fixed = interpret(program.setup, {}, spelling)
    zeros = jnp.zeros_like(design[0])

    def hour(carry: Any, inputs: Any) -> Any:
        state, sums = carry
        values = interpret(
            program.hour, fixed, spelling | {"hour": inputs.__getitem__, "state": state.__getitem__}
        )
        state = {field: values[value] for field, value in program.after.items()}
        return (
            state,
            [total + values[flow] for total, flow in zip(sums, program.flows.values(), strict=False)],
        ), None

    state = first = {field: zeros + fixed[value] for field, value in program.first.items()}
    if program.warmup_hours:
        (state, _), _ = lax.scan(hour, (first, []), year[HOURS - program.warmup_hours :])
        state |= {field: first[field] for field in program.restart}
    (_, sums), _ = lax.scan(hour, (state, [zeros] * len(program.flows)), year)
    return jnp.stack(sums)
