"""Which inputs cause the spread of a saving."""

from dataclasses import dataclass

import numpy as np

from fleetswitch.engine.arrays import Floats


@dataclass(frozen=True)
class Driver:
    key: str
    name: str
    unit: str
    low: float
    value: float
    high: float
    saving_at_low: float  # with every other input at its median
    saving_at_high: float
    share: float  # of the variance, caused by this input alone


def variance_shares(scores: Floats, saving: Floats) -> Floats:
    """First-order Sobol indices, from a sum of one cubic spline in each input's normal score."""
    terms = np.stack([scores, scores**2, scores**3, np.abs(scores), np.abs(scores) ** 3], axis=1)
    terms -= terms.mean(axis=2, keepdims=True)
    design, centred = terms.reshape(-1, len(saving)), saving - saving.mean()
    weights = np.linalg.solve(design @ design.T, design @ centred).reshape(terms.shape[:2])
    effects = np.einsum("it,itd->id", weights, terms)
    return np.asarray(effects.var(axis=1) / (saving.var() or 1))
