"""The search inside `auto`: differential evolution, then a local search on the lattice.

This module is itself an optimizer. The best design stays in the population throughout, since `de.tell`
replaces a member only with one at least as good.
"""

import sys

import jax.numpy as jnp

from jaxgrid.search import de
from jaxgrid.search.base import Array, Found, Setup, Task
from jaxgrid.search.loop import search
from jaxgrid.search.moves import Scored, best, draws, pick, span

_LOCAL_SHARE = 0.25  # of the iterations

init, tell = de.init, de.tell


def auto_search(task: Task, population: int, iterations: int, keep: int) -> Found:
    """What `auto` does where a proof is too dear."""
    return search(sys.modules[__name__], task, population, iterations, keep)


def neighbours(uniform: Array, centre: Array, reach: Array, setup: Setup) -> Array:
    """Whole designs around `centre`, in each axial and diagonal direction in turn, from three uniform arrays.

    An optimum usually lies on a limit, where one size can fall only if another rises, by a different
    number of units. So each size has its own step, from 1 unit up to its range to the power `reach`.
    """
    count, dimensions = uniform[0].shape
    turn = jnp.arange(count) + pick(uniform[0, 0, 0], 3**dimensions)
    directions = turn[:, None] // 3 ** jnp.arange(dimensions) % 3 - 1
    steps = span(setup) ** (reach * uniform[1, :, :1] * uniform[2])
    return jnp.clip(jnp.rint(centre), setup.low, setup.high) + directions * jnp.rint(steps)


def ask(key: Array, state: Scored, setup: Setup) -> tuple[Array, Scored]:
    # The reach ends at 0, so the last iteration tries the adjacent designs.
    reach = (1 - setup.progress) / _LOCAL_SHARE
    nearby = neighbours(draws(key, 3, state.positions), best(state), reach, setup)
    return jnp.where(reach < 1, nearby, de.ask(key, state, setup)[0]), state
