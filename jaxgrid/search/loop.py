"""Drives one optimizer over many cases: ask, round to whole units, score all cases at once, tell."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from jaxgrid.errors import InputError
from jaxgrid.search.base import Array, Found, Optimizer, Score, Setup, Task
from jaxgrid.search.keep import Best, Front, score_of
from jaxgrid.search.moves import box, take

# Cases advance in blocks whose width depends on the population alone. Every sweep then runs the same compiled
# code, so a case's answer is the same to the bit whichever cases run with it.
_DESIGNS_A_BLOCK = 1024


class _Case(NamedTuple):
    """What stays fixed during a search."""

    seed: Array
    iterations: Array
    low: Array
    high: Array
    params: dict[str, Array]


class _Steps(NamedTuple):
    """An optimizer compiled for a block of cases. Each step takes the iteration and the cases first."""

    init: Callable[..., Any]
    ask: Callable[..., Any]
    tell: Callable[..., Any]


def search(optimizer: Optimizer, task: Task, population: int, iterations: int, keep: int) -> Found:
    """Score `population` designs an iteration for each case, the first iteration's at random.

    The candidates are the `keep` best distinct designs scored or, for a front, all the non-dominated ones.
    """
    rows, width = np.arange(len(task.seed)), max(1, _DESIGNS_A_BLOCK // population)
    blocks = [np.minimum(start + np.arange(width), rows[-1]) for start in rows[::width]]
    # A user's optimizer may have been edited since its last search, so it is traced anew.
    built_in = getattr(optimizer, "__package__", None) == __package__
    steps = (_compiled_once if built_in else _compiled)(optimizer, population)

    def in_blocks(arrays: Any) -> list[Any]:
        arrays = _float32(arrays)
        return [take(arrays, block) for block in blocks]

    def scored(positions: np.ndarray) -> tuple[np.ndarray, Score]:
        designs = np.clip(np.rint(positions).astype(np.int64), task.low[:, None], task.high[:, None])
        return designs, score_of(task, rows, designs)

    first = _first_positions(task, population)
    designs, score = scored(first)
    kept = Front(designs, score) if score.cost.ndim == 3 else Best(designs, score, keep)
    history = [kept.leader()]
    with _float32_on_cpu():
        fixed = _Case(task.seed, np.full(len(rows), iterations), task.low, task.high, dict(task.params))
        cases = jax.device_put(in_blocks(fixed))
        states = [steps.init(0, *each) for each in zip(cases, in_blocks(first), in_blocks(score), strict=True)]
    for iteration in range(1, iterations):
        with _float32_on_cpu():
            asked = [steps.ask(iteration, *each) for each in zip(cases, states, strict=True)]
        designs, score = scored(np.concatenate([positions for positions, _ in asked])[: len(rows)])
        with _float32_on_cpu():
            states = [steps.tell(iteration, *each) for each in zip(cases, asked, in_blocks(score), strict=True)]
        kept.add(rows, designs, score)
        history.append(kept.leader())
    best_so_far = Score(*(np.stack(part, axis=1) for part in zip(*history, strict=True)))
    return Found(kept.designs, np.full(len(rows), population * iterations), best_so_far)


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
    """Every array as float32, except seeds."""
    return jax.tree.map(lambda array: array if array.dtype == np.uint32 else array.astype(np.float32), arrays)


def _compiled(optimizer: Optimizer, population: int) -> _Steps:
    def init(iteration: Array, case: _Case, positions: Array, score: Score) -> Any:
        return optimizer.init(_key(case, 0), positions, score, _setup(case, iteration))

    def ask(iteration: Array, case: _Case, state: Any) -> tuple[Array, Any]:
        answer = optimizer.ask(_key(case, 2 * iteration), state, _setup(case, iteration))
        positions, state = checked_answer(answer, (population, len(case.low)))
        low, high = box(case.low, case.high)
        # These comparisons send a NaN to the lower bound, which `clip` would not.
        return jnp.where(positions > low, jnp.where(positions < high, positions, high), low), state

    def tell(iteration: Array, case: _Case, asked: tuple[Array, Any], score: Score) -> Any:
        positions, state = asked
        return optimizer.tell(_key(case, 2 * iteration + 1), state, positions, score, _setup(case, iteration))

    def over_cases(step: Callable[..., Any], arguments: int) -> Callable[..., Any]:
        return jax.jit(jax.vmap(step, in_axes=(None, *[0] * arguments)))

    return _Steps(over_cases(init, 3), over_cases(ask, 2), over_cases(tell, 3))


_compiled_once: Callable[..., _Steps] = cache(_compiled)


def _key(case: _Case, stream: Array) -> Array:
    """Threefry's streams are independent for any distinct keys, and splitting a key is slow to compile."""
    return jax.random.wrap_key_data(jnp.stack([case.seed, jnp.uint32(stream)]), impl="threefry2x32")


def _setup(case: _Case, iteration: Array) -> Setup:
    return Setup(case.low, case.high, iteration / jnp.maximum(case.iterations - 1, 1), case.params)


def checked_answer(answer: Any, shape: tuple[int, int]) -> tuple[Array, Any]:
    """What an optimizer's `ask` returned, if that is positions of this shape and a state."""
    if not isinstance(answer, tuple | list) or len(answer) != 2:
        raise InputError("The optimizer's ask must return two values: the positions and its state.")
    positions = jnp.asarray(answer[0])
    if positions.shape != shape:
        raise InputError(
            f"The optimizer's ask returned positions of shape {positions.shape}. "
            f"Return shape {shape}: optimizer.population rows, and a column for each component."
        )
    return positions, answer[1]
