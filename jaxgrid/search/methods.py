"""The optimizers by name. Importing this does not import JAX."""

import importlib
from typing import TYPE_CHECKING, cast

if TYPE_CHECKING:
    from jaxgrid.search.base import Optimizer

MULTI_OBJECTIVE = ("moga", "eps_moga")
NAMES = ("hiwo_pso", "pso", "iwo", "hs", "fpa", "goa", "ga", "de", "random", *MULTI_OBJECTIVE)
"""Each is a module of this package with a file in conf/optimizer/. `exact` and `auto` are not among them."""


def get(name: str) -> "Optimizer":
    """The optimizer of one of `NAMES`."""
    return cast("Optimizer", importlib.import_module(f"jaxgrid.search.{name}"))
