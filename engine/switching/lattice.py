"""The demand process as a Markov chain on an even grid of its state."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from scipy import sparse

from fleetswitch.engine.arrays import Floats
from fleetswitch.engine.demand.process import chances_round, moves, season, trend_per_day
from fleetswitch.engine.parameters import Demand

HALF_SPAN = math.log(10_000)
COARSEST_STEP = 0.125
STEP_PER_SD = 0.5
MOST_ACCRUALS_KEPT = 2_000

# Values are bounded by the switching costs, so single precision is ample, and twice as quick.
PRECISION = np.float32

Operator = Floats | sparse.csr_array


@dataclass(frozen=True)
class Lattice:
    """Expectations over one review interval. Beyond the grid, values stay as at its ends."""

    demand: Demand
    review_days: float
    discount_per_day: float
    finest_step: float
    _known: dict[object, Operator] = field(default_factory=dict, repr=False)

    @cached_property
    def step(self) -> float:
        sd = moves(self.demand, self.review_days)[0].sd
        return min(max(STEP_PER_SD * sd, self.finest_step), COARSEST_STEP)

    @cached_property
    def states(self) -> Floats:
        half = math.ceil(HALF_SPAN / self.step)
        return np.arange(-half, half + 1) * self.step

    @cached_property
    def transition(self) -> Operator:
        """Takes values at the next review to their expectation at this one."""
        return self._expectation([(1.0, self.review_days, 0.0)])

    def accrual(self, start_day: float, end_day: float) -> Operator:
        """Takes a day's money at each state to its discounted sum from one review to the next.

        A day is paid at its opening density, with that day's season and trend.
        """
        # Every batch of zones asks for the same days, and many days have the same terms.
        if len(self._known) > MOST_ACCRUALS_KEPT:
            self._known.clear()
        if (start_day, end_day) not in self._known:
            terms = self._terms(start_day, end_day)
            if terms not in self._known:
                self._known[terms] = self._expectation(
                    (length * math.exp(-self.discount_per_day * offset), offset, shift)
                    for offset, length, shift in terms
                )
            self._known[start_day, end_day] = self._known[terms]
        return self._known[start_day, end_day]

    def _terms(self, start_day: float, end_day: float) -> tuple[tuple[float, ...], ...]:
        """Each open day's offset from the review, its length, and its shift in log density."""
        offsets = np.arange(0, end_day - start_day - 1e-9)
        lengths = np.minimum(end_day - start_day - offsets, 1).round(9)
        days = start_day + offsets
        factors = season(self.demand, days) if self.demand.seasonal else np.ones(len(days))
        is_open = factors > 0
        shifts = np.log(factors[is_open]) + trend_per_day(self.demand) * days[is_open]
        return tuple(zip(offsets[is_open], lengths[is_open], shifts, strict=True))

    def _expectation(self, terms: Iterable[tuple[float, ...]]) -> Operator:
        """The weighted sum of expectations after some days, each with a shift in log density."""
        points = len(self.states)
        # Unless demand reverts, every state moves alike, and one row stands for them all.
        rows = np.arange(points if self.demand.reverts else 1)
        band = np.zeros((len(rows), 2 * points - 1))  # by how many steps a state moves
        for weight, days, shift in terms:
            for move in moves(self.demand, days):
                mean = ((move.decay - 1) * self.states[rows] + move.shift + shift) / self.step
                nearest = np.rint(mean)
                chances = chances_round(mean - nearest, move.sd / self.step)
                reach = chances.shape[1] // 2
                steps = nearest.astype(int)[:, None] + np.arange(-reach, reach + 1)
                column = np.clip(steps + points - 1, 0, 2 * points - 2)
                np.add.at(band, (rows[:, None], column), weight * move.chance * chances)
        used = np.flatnonzero(band.any(axis=0))
        ends = np.clip(np.arange(points)[:, None] + used - (points - 1), 0, points - 1)
        chances = np.broadcast_to(band[:, used], ends.shape).ravel()
        starts = np.arange(points + 1) * len(used)
        matrix = sparse.csr_array((chances.copy(), ends.ravel(), starts), (points, points))
        matrix.sum_duplicates()
        matrix.eliminate_zeros()
        return _fastest(matrix)


def _fastest(matrix: sparse.csr_array) -> Operator:
    single: sparse.csr_array = matrix.astype(PRECISION)
    return np.asarray(single.toarray()) if single.nnz > 0.1 * single.shape[0] ** 2 else single
