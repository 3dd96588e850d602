"""Hourly irradiance from monthly means, with runs of cloudy days."""

import calendar

import numpy as np

from jaxgrid.errors import InputError
from jaxgrid.inputs.recipes.months import DAYS, MONTH_OF_DAY, monthly_means, ratio, with_monthly_means
from jaxgrid.inputs.recipes.noise import factors, monthly_quantiles, persistent
from jaxgrid.inputs.records import HOURS
from jaxgrid.inputs.sun import Sun

DAY_CORRELATION = 0.3  # of one day's clearness with the next
HOUR_CORRELATION = 0.6
CLOUD_VARIATION = 0.45  # of an hour's irradiance on a wholly dark day; it fades to none on a clear one
DARKEST = 0.05
CLEAREST = 0.85
TWILIGHT = 20.0  # W/m2 with the sun on the horizon, fading out at 6 degrees below


def irradiance(ghi_kwh_m2_day: np.ndarray, sun: Sun, rng: np.random.Generator) -> np.ndarray:
    """`[8760]` of global horizontal irradiance in W/m2, with these twelve means."""
    means = ghi_kwh_m2_day * 1000 / 24
    twilight = TWILIGHT * np.clip(1 + sun.up / np.sin(np.radians(6)), 0, None) ** 2
    top = np.maximum(sun.extraterrestrial * sun.up, np.minimum(twilight, TWILIGHT)).reshape(DAYS, 24)
    _refuse_impossible(means, monthly_means(top))

    order = monthly_quantiles(persistent(rng, DAYS, DAY_CORRELATION))
    daily = np.concatenate(
        [
            daily_clearness(mean, order[month == MONTH_OF_DAY])
            for month, mean in enumerate(ratio(means, monthly_means(top)))
        ]
    )[:, None]
    # A low sun shines through more air, and passing clouds matter least on a clear day.
    height = ratio(top, top.max(axis=1, keepdims=True))
    clouds = factors(persistent(rng, HOURS, HOUR_CORRELATION), CLOUD_VARIATION).reshape(DAYS, 24)
    shape = top * (0.65 + 0.35 * height) * clouds ** np.clip(1 - (daily / 0.75) ** 3, 0, 1)
    ghi = shape * ratio(daily * top.sum(axis=1, keepdims=True), shape.sum(axis=1, keepdims=True))
    for _ in range(4):
        ghi = with_monthly_means(np.minimum(ghi, CLEAREST * top), means)
    return ghi.ravel()


def daily_clearness(mean: float, quantiles: np.ndarray) -> np.ndarray:
    """Daily clearness indices at these quantiles of a month with this mean.

    Bendt's distribution: an exponential density between the darkest and the clearest day, as steep as the
    mean requires, with Hollands and Huget's clearest day.
    """
    mean = float(np.clip(mean, 2 * DARKEST, CLEAREST))
    clearest = max(0.6313 + 0.267 * mean - 11.9 * (mean - 0.75) ** 8, mean + 0.02)
    slopes = np.linspace(-60, 60, 600)  # an even number, so that none is zero
    share = (mean - DARKEST) / (clearest - DARKEST)
    slope = np.interp(share, -1 / np.expm1(-slopes) - 1 / slopes, slopes) or 1e-9
    return DARKEST + (clearest - DARKEST) * np.log1p(quantiles * np.expm1(slope)) / slope


def split(ghi: np.ndarray, sun: Sun) -> tuple[np.ndarray, np.ndarray]:
    """Direct normal and diffuse irradiance by Erbs's correlation. A sun on the horizon gives no beam."""
    clearness = ghi / (sun.extraterrestrial * np.maximum(sun.up, 0.065))
    broken = np.polyval([12.336, -16.638, 4.388, -0.1604, 0.9511], clearness)
    fraction = np.select([clearness <= 0.22, clearness <= 0.8], [1 - 0.09 * clearness, broken], 0.165)
    dhi = np.where(sun.zenith_deg > 87, ghi, fraction * ghi)
    return ratio(ghi - dhi, sun.up), dhi


def _refuse_impossible(means: np.ndarray, top: np.ndarray) -> None:
    # Beside the polar night, tables round up and the air bends more light in than geometry allows.
    most = np.where(top > 0, CLEAREST * top + 3, 0)
    for month in np.flatnonzero(means > most):
        given, possible = means[month] * 24 / 1000, most[month] * 24 / 1000
        raise InputError(
            f"weather.monthly.ghi_kwh_m2_day is {given:g} in {calendar.month_name[month + 1]}, but a clear "
            f"sky at this latitude gives at most {possible:.2f}. Give kWh/m2 a day on a horizontal surface, "
            "from January, and check site.latitude (south is negative)."
        )
