"""When GBM first reaches a trigger. This replaces the study's Proposition 2, which is wrong.

Log density is a Brownian motion with drift nu = mu - sigma^2 / 2. Its mean time to a level at
log distance d is d / nu if it drifts towards that level, and infinite otherwise. The chance of
staying between two levels follows from the method of images.
"""

import math

import numpy as np

from fleetswitch.engine.arrays import Floats
from fleetswitch.engine.switching.closed_form import Gbm

# Importing scipy.special for this would add a quarter to a county's whole run.
_erfc = np.vectorize(math.erfc, otypes=[float])
IMAGES = 5
LEAST_LOG_MASS = -45  # a smaller image is lost in rounding
# A band this many standard deviations wide or less is left with a chance of 1 - 1e-8.
CERTAIN_EXIT_SDS = 0.5


def mean_days_to(density: float, trigger: float, gbm: Gbm) -> float:
    distance, drift = math.log(trigger / density), gbm.growth - gbm.volatility**2 / 2
    if distance == 0:
        return 0.0
    return distance / drift if distance * drift > 0 else math.inf


def chance_of_leaving(
    density: Floats, down_at: Floats, up_at: Floats, days: float, gbm: Gbm
) -> Floats:
    """The chance that density, watched continuously, reaches either trigger within `days`."""
    sd = math.sqrt(gbm.variance * days)
    drift = (gbm.growth - gbm.variance / 2) * days / sd
    never = abs(drift) + 10
    with np.errstate(divide="ignore"):
        low = np.maximum(np.log(down_at / density) / sd, -never)
        high = np.minimum(np.log(up_at / density) / sd, never)
    inside = (low < 0) & (high > 0) & (high - low > CERTAIN_EXIT_SDS)
    low, high = low[inside], high[inside]

    def mass(source: Floats) -> Floats:
        # The normal mass between the triggers, taken in the tail where it is exact.
        centre = np.abs((low + high) / 2 - source - drift)
        near, far = ((centre + side * (high - low) / 2) / 2**0.5 for side in (-1, 1))
        log_weight, masses = np.minimum(drift * source, 700), np.zeros_like(source)
        counts = log_weight - np.maximum(near, 0) ** 2 > LEAST_LOG_MASS  # erfc(x) < exp(-x^2)
        masses[counts] = np.exp(log_weight[counts]) * (_erfc(near[counts]) - _erfc(far[counts])) / 2
        return masses

    shifts = 2 * (high - low) * np.arange(-IMAGES, IMAGES + 1)[:, None]
    chance = np.ones(len(density))
    chance[inside] -= (mass(shifts) - mass(shifts + 2 * high)).sum(axis=0)
    return np.clip(chance, 0, 1)
