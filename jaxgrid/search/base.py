"""The contract between an optimizer and the loop that drives it."""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple, Protocol

import numpy as np

Array = Any  # a JAX array inside an optimizer, a NumPy array outside


class Score(NamedTuple):
    """How good designs are. Less `miss` wins, and `cost` decides between equal misses. Neither is NaN."""

    cost: Array  # [..., designs], or [..., designs, objectives] for a front; inf where undefined
    miss: Array  # [..., designs]; how far outside the limits, and 0 when feasible


class Setup(NamedTuple):
    """What an optimizer knows of one case."""

    low: Array  # [dimensions], inclusive
    high: Array  # [dimensions], inclusive; it may equal `low`
    progress: Array  # 0 at the first iteration, 1 at the last
    params: Mapping[str, Array]  # the `optimizer.*` numbers, without the prefix


class Optimizer(Protocol):
    """Three pure JAX functions for one case; a module will do. Positions are `[population, dimensions]`."""

    def init(self, key: Array, positions: Array, score: Score, setup: Setup) -> Any:
        """The state, from a first population that is random and already scored."""

    def ask(self, key: Array, state: Any, setup: Setup) -> tuple[Array, Any]:
        """The next positions, which are rounded to whole units to be scored, and the state."""

    def tell(self, key: Array, state: Any, positions: Array, score: Score, setup: Setup) -> Any:
        """The state, after learning how those positions scored."""


class Task(NamedTuple):
    """Cases to search together, as NumPy arrays with one row a case."""

    low: np.ndarray  # int64 [cases, dimensions]
    high: np.ndarray  # int64 [cases, dimensions]
    seed: np.ndarray  # uint32 [cases]
    params: Mapping[str, np.ndarray]  # [cases] each
    score: Callable[[np.ndarray, np.ndarray], Score]  # rows [n], designs int64 [n, m, dimensions] -> [n, m]


class Found(NamedTuple):
    """What a search found for each case."""

    candidates: np.ndarray  # int64 [cases, k, dimensions], best first or a front; padded with repeats
    evaluations: np.ndarray  # int64 [cases]
    history: Score  # [cases, iterations]: the best design so far; for a front, by the first objective
