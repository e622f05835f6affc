"""Which inputs cause the spread of a saving."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from fleetswitch.engine.arrays import Floats
from fleetswitch.engine.scenario import Scenario

DRAWS_PER_TERM = 3  # with fewer, the fit would follow the draws' own noise


@dataclass(frozen=True)
class Driver:
    """One ranged input, and what it does to a day's saving."""

    key: str
    name: str
    unit: str
    low: float
    value: float
    high: float
    saving_at_low: float  # with every other input at its median
    saving_at_high: float
    share: float  # of the variance, caused by this input alone


def rank_drivers(
    scenario: Scenario, keys: Sequence[str], shares: Floats, saving_at_ends: Floats
) -> list[Driver]:
    """The keys, from the largest share down. `saving_at_ends` is [low or high, key]."""
    drivers = []
    for key, share, at_low, at_high in zip(keys, shares, *saving_at_ends, strict=True):
        low, high = scenario.ranges[key]
        meaning = scenario.numbers[key]
        drivers.append(
            Driver(
                key=key,
                name=meaning.words,
                unit=meaning.unit,
                low=low,
                value=scenario.value_of(key),
                high=high,
                saving_at_low=at_low,
                saving_at_high=at_high,
                share=share,
            )
        )
    return sorted(drivers, key=lambda driver: -driver.share)


def variance_shares(scores: Floats, outcome: Floats) -> Floats:
    """[key]: each input's own share of the variance of an outcome [draw].

    The outcome is fitted as a sum of one cubic spline in each input's normal score [key, draw].
    For independent inputs, the shares are first-order Sobol indices.
    """
    keys, draws = scores.shape
    if not outcome.var():
        return np.zeros(keys)
    size, square = np.abs(scores), np.square(scores)
    shapes = [scores, size, square, scores * square, size * square]
    affordable = max(draws // (DRAWS_PER_TERM * keys), 1)
    terms = np.stack(shapes[:affordable], axis=1)  # [key, term, draw]
    terms -= terms.mean(axis=2, keepdims=True)
    design = terms.reshape(-1, draws)
    centred = outcome - outcome.mean()
    # Least squares, since inputs that move exactly together cannot be told apart.
    weights, *_ = np.linalg.lstsq(design @ design.T, design @ centred)
    effects = np.einsum("kt,ktd->kd", weights.reshape(keys, -1), terms)
    return np.asarray(effects.var(axis=1) / outcome.var())
