"""Optimal switching by dynamic programming, for any process, cost curves and switching costs.

At each review the planner on fleet i sees the state x and picks the fleet j to run until the next:

    C_j(x) = -cost_j(x) until the next review + discount * E[V_j(next x)]
    V_i(x) = max over j of C_j(x) - K_ij

Adding one function of x to every V_i changes no choice, so each step subtracts the best V_i.
What is left is bounded by the switching costs. That is why it works where V itself is infinite
(growth above the discount rate, or no discount), and why it settles in about the time that demand
takes to cross a band. An endless horizon is a finite one, doubled until the values stop changing.
"""

import math
from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import permutations

import numpy as np

from fleetswitch.engine.arrays import Floats
from fleetswitch.engine.switching.lattice import NEGLIGIBLE, PRECISION, Band, Lattice, Operator

TOLERANCE_OF_ROUND_TRIP = 1e-3
# The horizon stops doubling at this many reviews, though never outside this range of days.
MAX_REVIEWS = 8192
MAX_HORIZON_DAYS = (256, 20_000)


@dataclass(frozen=True)
class Review:
    """Arrays are [fleet, state, problem]."""

    day: float
    running: Floats  # C
    leaving: Floats  # the best C_j - K_ij among the other fleets

    @property
    def values(self) -> Floats:
        best = np.maximum(self.running, self.leaving)
        return np.asarray(best - best.max(axis=0))


class DynamicProgram:
    """Many problems that share a process, solved together."""

    def __init__(self, lattice: Lattice, daily_usd: Floats, switch_usd: Floats) -> None:
        """`daily_usd` is [fleet, state, problem], and infinite for a fleet that cannot be run.

        `switch_usd` is [from, to], with a state and a problem after them if it depends on those.
        """
        self.lattice = lattice
        self.switch_usd = switch_usd.astype(PRECISION, copy=False)
        self.regret_usd = regret_usd(daily_usd, switch_usd).astype(PRECISION)

    def solve(self, horizon_days: float, outlook_days: float) -> tuple[Iterator[Review], bool]:
        """The reviews from `outlook_days` back to day 0, and whether the values converged."""
        shown = math.floor(outlook_days / self.lattice.review_days + 1e-9) + 1
        values, converged = np.zeros_like(self.regret_usd), True
        if math.isfinite(horizon_days):
            reviews = math.ceil(horizon_days / self.lattice.review_days - 1e-9)
            shown = min(shown, reviews)
            values = self._values_at(shown, reviews, values, horizon_days)
        else:
            values, converged = self._endless_values_at(shown, values)
        return self._backward(0, shown, values, horizon_days), converged

    def _endless_values_at(self, review: int, values: Floats) -> tuple[Floats, bool]:
        round_trips = self.switch_usd + self.switch_usd.swapaxes(0, 1)
        least_usd = round_trips.min(axis=(0, 1), where=round_trips > 0, initial=np.inf)
        review_days = self.lattice.review_days
        count = math.ceil(1 / review_days)
        while count * review_days <= np.clip(MAX_REVIEWS * review_days, *MAX_HORIZON_DAYS):
            # The last answer is the best guess at the values on the horizon.
            earlier, values = values, self._values_at(review, review + count, values, math.inf)
            tolerance = TOLERANCE_OF_ROUND_TRIP * np.minimum(least_usd, np.abs(values).max())
            if (np.abs(values - earlier) <= tolerance).all():
                return values, True
            count *= 2
        return values, False

    def _values_at(self, first: int, end: int, values: Floats, horizon_days: float) -> Floats:
        last = deque(self._backward(first, end, values, horizon_days), maxlen=1)
        return last[0].values if last else values

    def _backward(
        self, first: int, end: int, values: Floats, horizon_days: float
    ) -> Iterator[Review]:
        lattice = self.lattice
        discount = math.exp(-lattice.discount_per_day * lattice.review_days)
        accrual, accrued = None, self.regret_usd
        for index in reversed(range(first, end)):
            day = index * lattice.review_days
            current = lattice.accrual(day, min(day + lattice.review_days, horizon_days))
            if current is not accrual:
                accrual, accrued = current, _apply(current, self.regret_usd)
            running = discount * _apply(lattice.transition, values) - accrued
            review = Review(day, running, self._leaving(running))
            yield review
            values = review.values

    def _leaving(self, running: Floats) -> Floats:
        leaving = np.full_like(running, -1e25)
        for start, end in permutations(range(len(running)), 2):
            moved = running[end] - self.switch_usd[start, end]
            np.maximum(leaving[start], moved, out=leaving[start])
        return leaving

    def first_review(self, reviews: Iterator[Review]) -> tuple[Review, Floats]:
        """Day 0's review, and the chance from each state of leaving each fleet at a later one."""
        review = next(reviews)
        stays = np.ones_like(review.running)
        for earlier in reviews:
            margin = review.running - review.leaving
            # The part of each grid cell that lies inside the band.
            inside = 0.5 + (margin + 1e-11) / (np.abs(np.gradient(margin, axis=1)) + 1e-12)
            stays = _apply(self.lattice.transition, stays * np.clip(inside, 0, 1) + NEGLIGIBLE)
            review = earlier
        return review, np.clip(1 - stays, 0, 1)


def regret_usd(daily_usd: Floats, switch_usd: Floats) -> Floats:
    """Each fleet's cost over the cheapest's. One that cannot be run gets a prohibitive figure."""
    regret = daily_usd - daily_usd.min(axis=0)
    return np.asarray(np.where(np.isfinite(regret), regret, 1e9 * (1 + switch_usd.max())))


def _apply(operator: Operator, by_fleet: Floats) -> Floats:
    if isinstance(operator, Band):
        return operator @ by_fleet
    return np.stack([operator @ values for values in by_fleet])
