"""Drives one optimizer over many cases: ask, round to whole units, score all cases at once, tell."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from jaxgrid.errors import InputError
from jaxgrid.search.base import Array, Found, Optimizer, Score, Setup, Task
from jaxgrid.search.keep import Best, Front, score_of
from jaxgrid.search.moves import box

# Cases advance in blocks whose width depends on the population alone. Every sweep then runs the same compiled
# code, so a case's answer is the same to the bit whichever cases run with it.
_DESIGNS_A_BLOCK = 1024


class _Cases(NamedTuple):
    """What stays fixed for a block of cases."""

    seed: Array
    low: Array
    high: Array
    params: dict[str, Array]


class _Static:
    """An optimizer as a static argument of `jit`, whether or not it can be hashed."""

    def __init__(self, optimizer: Optimizer) -> None:
        self.optimizer = optimizer

    def __hash__(self) -> int:
        return id(self.optimizer)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _Static) and self.optimizer is other.optimizer


def search(optimizer: Optimizer, task: Task, population: int, iterations: int, keep: int) -> Found:
    """Score `population` designs an iteration for each case, the first iteration's at random.

    The candidates are the `keep` best distinct designs scored or, for a front, all the non-dominated ones.
    """
    kept, history = explore(optimizer, task, population, iterations, keep)
    return Found(kept.designs, np.full(len(task.seed), population * iterations), stacked(history))


def explore(
    optimizer: Optimizer, task: Task, population: int, iterations: int, keep: int
) -> tuple[Best | Front, list[Score]]:
    """The designs that `search` keeps, and the best score after each iteration."""
    rows, static = np.arange(len(task.seed)), _Static(optimizer)
    width = max(1, _DESIGNS_A_BLOCK // population)
    blocks = [np.minimum(start + np.arange(width), rows[-1]) for start in rows[::width]]

    def of_blocks(arrays: Any) -> list[Any]:
        return [jax.tree.map(lambda array, block=block: array[block], arrays) for block in blocks]

    def scored(positions: np.ndarray) -> tuple[np.ndarray, Score]:
        designs = np.clip(np.rint(positions).astype(np.int64), task.low[:, None], task.high[:, None])
        return designs, score_of(task, rows, designs)

    first = _first_positions(task, population)
    designs, score = scored(first)
    kept = Front(designs, score) if score.cost.ndim == 3 else Best(designs, score, keep)
    history = [kept.leader()]
    if iterations == 1:
        return kept, history

    with _float32_on_cpu():
        low, high, params = _float32((task.low, task.high, dict(task.params)))
        cases = jax.device_put(of_blocks(_Cases(task.seed.astype(np.uint32), low, high, params)))
        starts = zip(cases, of_blocks(_float32(first)), of_blocks(_float32(score)), strict=True)
        states = [_init(static, *start) for start in starts]
    for iteration in range(1, iterations):
        clock = np.array([iteration, iterations], np.uint32)
        with _float32_on_cpu():
            asked = [_ask(static, population, clock, *pair) for pair in zip(cases, states, strict=True)]
        designs, score = scored(np.concatenate([positions for positions, _ in asked])[: len(rows)])
        with _float32_on_cpu():
            told = zip(cases, asked, of_blocks(_float32(score)), strict=True)
            states = [_tell(static, clock, *each) for each in told]
        kept.add(rows, designs, score)
        history.append(kept.leader())
    return kept, history


def stacked(history: list[Score]) -> Score:
    """One score an iteration as `[cases, iterations]`."""
    return Score(*(np.stack(part, axis=1) for part in zip(*history, strict=True)))


def _first_positions(task: Task, population: int) -> np.ndarray:
    low, high = box(task.low[:, None], task.high[:, None])
    shape = population, task.low.shape[1]
    return low + (high - low) * np.stack([np.random.default_rng(seed).random(shape) for seed in task.seed])


@contextmanager
def _float32_on_cpu() -> Iterator[None]:
    """The same arithmetic whatever device and precision the simulations use."""
    with jax.default_device(jax.local_devices(backend="cpu")[0]), jax.enable_x64(False):
        yield


def _float32(arrays: Any) -> Any:
    return jax.tree.map(lambda array: np.asarray(array, np.float32), arrays)


def _for_each_case(step: Callable[..., Any], phase: int, clock: Array, cases: _Cases, *arguments: Any) -> Any:
    """`step(key, *arguments, setup)` over a block. `clock` is the iteration and the number of iterations."""

    def one(case: _Cases, *own: Any) -> Any:
        # Threefry's streams are independent for any distinct keys, and splitting keys is slow to compile.
        key = jax.random.wrap_key_data(jnp.stack([case.seed, 2 * clock[0] + phase]), impl="threefry2x32")
        return step(key, *own, Setup(case.low, case.high, clock[0] / (clock[1] - 1), case.params))

    return jax.vmap(one)(cases, *arguments)


@partial(jax.jit, static_argnums=0)
def _init(static: _Static, cases: _Cases, positions: Array, score: Score) -> Any:
    return _for_each_case(static.optimizer.init, 0, np.array([0, 2], np.uint32), cases, positions, score)


@partial(jax.jit, static_argnums=(0, 1))
def _ask(static: _Static, population: int, clock: Array, cases: _Cases, state: Any) -> tuple[Array, Any]:
    def ask(key: Array, state: Any, setup: Setup) -> tuple[Array, Any]:
        positions, state = _checked(static.optimizer.ask(key, state, setup), (population, len(setup.low)))
        low, high = box(setup.low, setup.high)
        # These comparisons send a NaN to the lower bound, which `clip` would not.
        return jnp.where(positions > low, jnp.where(positions < high, positions, high), low), state

    return _for_each_case(ask, 0, clock, cases, state)


@partial(jax.jit, static_argnums=0)
def _tell(static: _Static, clock: Array, cases: _Cases, asked: tuple[Array, Any], score: Score) -> Any:
    positions, state = asked
    return _for_each_case(static.optimizer.tell, 1, clock, cases, state, positions, score)


def _checked(answer: Any, shape: tuple[int, int]) -> tuple[Array, Any]:
    if not isinstance(answer, tuple | list) or len(answer) != 2:
        raise InputError("The optimizer's ask must return two values: the positions and its state.")
    if (found := getattr(answer[0], "shape", type(answer[0]).__name__)) != shape:
        raise InputError(
            f"The optimizer's ask returned positions of {found}. "
            f"Return an array of shape {shape}: optimizer.population rows, and a column for each component."
        )
    return answer[0], answer[1]
