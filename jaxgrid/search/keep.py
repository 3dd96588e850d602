"""What a search remembers of the designs it has scored: the best few, or the front. NumPy, on the host."""

import numpy as np

from jaxgrid.search.base import Score, Task
from jaxgrid.search.fronts import non_dominated

_BACKLOG = 2048  # designs a case that may wait to be sifted into its front


def score_of(task: Task, rows: np.ndarray, designs: np.ndarray) -> Score:
    """`task.score` in float64, with any NaN ranked behind everything."""
    cost, miss = (np.asarray(part, float) for part in task.score(rows, designs))
    unknown = np.isnan(cost)
    miss = np.where(np.isnan(miss) | unknown.reshape(*miss.shape, -1).any(axis=-1), np.inf, miss)
    return Score(np.where(unknown, np.inf, cost), miss)


def beats(one: Score, other: Score) -> np.ndarray:
    """Where `one` is strictly better, for a single objective. It takes NumPy and JAX arrays alike."""
    return (one.miss < other.miss) | ((one.miss == other.miss) & (one.cost < other.cost))


class Best:
    """Each case's `count` best distinct designs, best first, padded with repeats."""

    def __init__(self, designs: np.ndarray, score: Score, count: int) -> None:
        """Start from `designs[cases, count, dimensions]`, or from one design a case that stands for all."""
        self.designs = np.repeat(designs[:, :1], count, axis=1)
        self.score = Score(*(np.repeat(part[:, :1], count, axis=1) for part in score))
        self._factors = np.random.default_rng(0).integers(2**62, size=designs.shape[-1]) * 2 + 1
        self.add(np.arange(len(designs)), designs, score)

    def add(self, rows: np.ndarray, designs: np.ndarray, score: Score) -> None:
        """Take in more scored designs for the cases `rows`."""
        designs = np.concatenate([self.designs[rows], designs], axis=1)
        cost, miss = (np.hstack([old[rows], new]) for old, new in zip(self.score, score, strict=True))
        each = np.arange(len(rows))[:, None]
        hashes = designs @ self._factors
        order = hashes.argsort(axis=1)
        repeat = np.zeros(hashes.shape, bool)
        repeat[each, order[:, 1:]] = np.diff(hashes[each, order]) == 0
        ranks = np.lexsort((cost[each, order], miss[each, order], repeat[each, order]))
        top = each, order[each, ranks[:, : self.designs.shape[1]]]
        self.designs[rows], self.score.cost[rows], self.score.miss[rows] = designs[top], cost[top], miss[top]

    def leader(self) -> Score:
        """The score of each case's best design."""
        return Score(self.score.cost[:, 0].copy(), self.score.miss[:, 0].copy())


class Front:
    """Each case's non-dominated designs, among those that miss the limits least."""

    def __init__(self, designs: np.ndarray, score: Score) -> None:
        self._best = Best(designs, Score(score.cost[..., 0], score.miss), 1)
        self._parts = [[part] for part in zip(designs, *score, strict=True)]

    def add(self, rows: np.ndarray, designs: np.ndarray, score: Score) -> None:
        """Take in more scored designs for the cases `rows`."""
        self._best.add(rows, designs, Score(score.cost[..., 0], score.miss))
        for row, part in zip(rows, zip(designs, *score, strict=True), strict=True):
            self._parts[row].append(part)
            if len(self._parts[row]) * designs.shape[1] > _BACKLOG:
                self._sift(row)

    def _sift(self, row: int) -> np.ndarray:
        designs, cost, miss = (np.concatenate(column) for column in zip(*self._parts[row], strict=True))
        least = np.flatnonzero(miss == miss.min())
        front = least[non_dominated(cost[least])]
        self._parts[row] = [(designs[front], cost[front], miss[front])]
        return designs[front]

    @property
    def designs(self) -> np.ndarray:
        """The fronts by rising first objective, padded with repeats."""
        fronts = [self._sift(row) for row in range(len(self._parts))]
        width = max(map(len, fronts))
        return np.stack([np.pad(front, [(0, width - len(front)), (0, 0)], "edge") for front in fronts])

    def leader(self) -> Score:
        """The score of each case's best design by the first objective."""
        return self._best.leader()
