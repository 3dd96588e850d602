"""How a design is judged. Each figure is taken over the scenarios, which are the first axis of an `Operation`."""

import functools
import math
from typing import NamedTuple

import numpy as np

from jaxgrid.model import money
from jaxgrid.model.money import Prices
from jaxgrid.model.operation import Operation, ratio
from jaxgrid.model.system import Value

TOLERANCE = 1e-9  # a limit holds within this


class Shares(NamedTuple):
    """The fractions that limits cap, or those caps (inf where there is none)."""

    lpsp: Value
    eef: Value
    fossil: Value  # 1 - renewable share


def mean(yearly: Value) -> Value:
    """Added in order, since NumPy's own sum rounds differently for different shapes of batch."""
    return yearly[0] if len(yearly) == 1 else functools.reduce(np.add, yearly) / len(yearly)


def over_years(yearly: Value, quantile: float | None) -> Value:
    """The mean, or the least value that this share of the years does not exceed."""
    if quantile is None:
        return mean(yearly)
    return np.sort(yearly, axis=0)[max(math.ceil(quantile * len(yearly) - TOLERANCE), 1) - 1]


def yearly_lpsp(run: Operation) -> Value:
    return np.minimum(ratio(run.flows.unmet_kwh, run.load_kwh), 1)


def shares(run: Operation, quantile: float | None) -> Shares:
    yearly = (yearly_lpsp(run), ratio(run.flows.dump_kwh, run.produced_kwh), ratio(run.fossil_kwh, run.served_kwh))
    return Shares(*(over_years(np.minimum(share, 1), quantile) for share in yearly))


def excess(value: Value, limit: Value) -> Value:
    """How far a value is above its limit, and 0 where the limit holds."""
    return np.where(value > limit + TOLERANCE, value - limit, 0)


def overspend(capital: Value, limit: Value) -> Value:
    """The share by which capital exceeds its limit, which weighs it against the other limits' fractions."""
    return excess(capital / np.maximum(limit, 1), np.minimum(limit, 1))


def miss(found: Shares, limits: Shares, overspent: Value) -> Value:
    """By how much the limits are missed in all, and 0 when they hold. Rounded, so that noise breaks no tie."""
    return np.round(sum(map(excess, found, limits)) + overspent, 12)


def lcoe(npc: Value, prices: Prices, run: Operation) -> Value:
    """NaN where no energy is served."""
    served = mean(run.served_kwh)
    return npc * money.capital_recovery_factor(prices) / np.where(served > 0, served, np.nan)


def mismatch(run: Operation) -> Value:
    """The gap between supply and load, either way, as a share of demand."""
    return mean(ratio(run.flows.unmet_kwh + run.flows.dump_kwh, run.load_kwh))
