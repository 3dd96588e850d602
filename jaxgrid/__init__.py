"""Least-cost sizing of off-grid power systems. The names here are the public interface."""

from jaxgrid.api import bench, compact, evaluate, init, inspect, load, replay, run, show, write_report
from jaxgrid.errors import InputError

__version__ = "0.1.0"
__all__ = [
    "InputError",
    "bench",
    "compact",
    "evaluate",
    "init",
    "inspect",
    "load",
    "replay",
    "run",
    "show",
    "write_report",
]
