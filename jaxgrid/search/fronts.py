"""Pareto fronts of `costs[n, k]`, with k = 2 or 3 objectives, all minimised."""

import numpy as np
from numpy.typing import ArrayLike

_CHUNK = 512


def non_dominated(costs: np.ndarray) -> np.ndarray:
    """The rows that no other row dominates, by rising first objective. Of equal rows, the first."""
    order = np.lexsort(costs.T[::-1])
    if costs.shape[1] == 2:
        return order[_new_lows(costs[order, 1])]
    # In this order only earlier rows can dominate, so the last two objectives decide.
    kept, stairs = [order[:0]], costs[:0, 1:]
    for start in range(0, len(order), _CHUNK):
        rows = order[start : start + _CHUNK]
        if len(stairs):
            step = np.searchsorted(stairs[:, 0], costs[rows, 1], side="right") - 1
            rows = rows[(step < 0) | (costs[rows, 2] < stairs[step, 1])]
        if len(rows):
            _, y, z = costs[rows].T
            rows = rows[~np.tril((y <= y[:, None]) & (z <= z[:, None]), -1).any(axis=1)]
            stairs = np.concatenate([stairs, costs[rows, 1:]])
            stairs = stairs[non_dominated(stairs)]
            kept.append(rows)
    return np.concatenate(kept)


def _new_lows(values: np.ndarray) -> np.ndarray:
    """Whether each value is below all before it."""
    lows = np.ones(len(values), bool)
    lows[1:] = values[1:] < np.minimum.accumulate(values)[:-1]
    return lows


def compromise(costs: np.ndarray) -> int:
    """The row nearest to the ideal point, with each objective scaled from 0 at its best to 1 at its worst.

    Rows with an undefined (not finite) objective are left out, unless there are no others.
    """
    rows = np.flatnonzero(np.isfinite(costs).all(axis=1))
    if not len(rows):
        return 0
    excess = costs[rows] - costs[rows].min(axis=0)
    extent = excess.max(axis=0)
    return int(rows[np.linalg.norm(excess / np.where(extent > 0, extent, 1), axis=1).argmin()])


def hypervolume(costs: np.ndarray, reference: ArrayLike) -> float:
    """The area or volume that the rows dominate, up to the point `reference`."""
    corner = np.asarray(reference, float)
    costs = costs[(costs < corner).all(axis=1)]
    front = costs[non_dominated(costs)]
    widths = np.diff(front[:, 0], append=corner[0])
    if len(corner) == 2:
        return float(widths @ (corner[1] - front[:, 1]))
    return float(sum(width * hypervolume(front[: i + 1, 1:], corner[1:]) for i, width in enumerate(widths)))
