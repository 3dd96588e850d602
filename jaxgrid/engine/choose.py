"""Which engine runs, and where."""

from dataclasses import dataclass

import numpy as np

from jaxgrid.engine.fused import Fused
from jaxgrid.engine.runtime import cores
from jaxgrid.engine.tiles import Engine
from jaxgrid.model.system import Features


@dataclass(frozen=True)
class Backend:
    """An engine (`fused`, `scan` or `kernel`) and a device (`cpu` or `gpu`)."""

    engine: str = "fused"
    device: str = "cpu"

    def open(self, features: Features, years: np.ndarray) -> Engine:
        if self.engine == "scan":
            from jaxgrid.engine.scan import Scan

            return Scan(features, years, self.device)
        return Fused(features, years)

    def __str__(self) -> str:
        return f"cpu ({cores()} cores), {self.engine} engine"


def choose(engine: str, device: str, design_years: float) -> Backend:
    """Resolve the `engine` and `device` keys for a job of about this many simulated years."""
    return Backend("fused" if engine == "auto" else engine, "cpu")
