"""The search inside `auto`."""

from jaxgrid.search import de
from jaxgrid.search.base import Found, Task
from jaxgrid.search.loop import search


def auto_search(task: Task, population: int, iterations: int, keep: int) -> Found:
    """What `auto` does where a proof is too dear."""
    return search(de, task, population, iterations, keep)
