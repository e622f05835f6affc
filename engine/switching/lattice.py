"""The demand process as a Markov chain on an even grid of its state."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, TypeAlias

import numpy as np

from fleetswitch.engine.arrays import Floats, Ints
from fleetswitch.engine.demand.process import chances_round, moves, season, trend_per_day
from fleetswitch.engine.parameters import Demand

if TYPE_CHECKING:
    from scipy import sparse

HALF_SPAN = math.log(10_000)
COARSEST_STEP = 0.125
STEP_PER_SD = 0.5
MOST_ACCRUALS_KEPT = 2_000
MOST_POINTS_DENSE, BLOCK_ROWS = 400, 32
NEGLIGIBLE = 1e-15  # keeps chances clear of subnormal numbers, which are very slow

# Values are bounded by the switching costs, so single precision is ample, and twice as quick.
PRECISION = np.float32


@dataclass(frozen=True)
class Band:
    """A matrix as blocks of rows, each with only the columns that are not zero."""

    blocks: list[tuple[slice, slice, Floats]]

    @classmethod
    def of(cls, matrix: Floats) -> "Band":
        blocks = []
        for rows in (slice(at, at + BLOCK_ROWS) for at in range(0, len(matrix), BLOCK_ROWS)):
            used = np.flatnonzero(matrix[rows].any(axis=0))
            columns = slice(used.min(initial=len(matrix)), used.max(initial=0) + 1)
            blocks.append((rows, columns, matrix[rows, columns].copy()))
        return cls(blocks)

    def __matmul__(self, by_fleet: Floats) -> Floats:
        product = np.empty_like(by_fleet)
        for rows, columns, block in self.blocks:
            np.matmul(block, by_fleet[:, columns], out=product[:, rows])
        return product


Operator: TypeAlias = "Band | sparse.csr_array"


@dataclass(frozen=True)
class Lattice:
    """Expectations over one review interval. Beyond the grid, values stay as at its ends."""

    demand: Demand
    review_days: float
    discount_per_day: float
    finest_step: float
    _known: dict[object, Operator] = field(default_factory=dict, repr=False)
    _known_moves: dict[object, list[tuple[Ints, Floats]]] = field(default_factory=dict, repr=False)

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
        parts = [
            (steps, weight * chances)
            for weight, days, shift in terms
            for steps, chances in self._moves(days, shift)
        ] or [(np.zeros((1, 1), int), np.zeros((1, 1)))]
        steps, chances = (np.hstack(each) for each in zip(*parts, strict=True))
        if len(steps) == 1:
            chances = np.bincount(steps[0] - steps.min(), chances[0])[None]
            steps = np.arange(steps.min(), steps.max() + 1)[None]
        points = len(self.states)
        starts = np.arange(points)[:, None]
        return _matrix(
            *np.broadcast_arrays(starts, np.clip(starts + steps, 0, points - 1), chances)
        )

    def _moves(self, days: float, shift: float) -> list[tuple[Ints, Floats]]:
        """[state, outcome]: the grid steps moved, and their chances.

        Unless demand reverts, every state moves alike, and one row stands for them all.
        """
        if (days, shift) in self._known_moves:
            return self._known_moves[days, shift]
        found = []
        for move in moves(self.demand, days):
            states = self.states if self.demand.reverts else self.states[:1]
            mean = ((move.decay - 1) * states + move.shift + shift) / self.step
            nearest = np.rint(mean)
            chances = move.chance * chances_round(mean - nearest, move.sd / self.step)
            reach = chances.shape[1] // 2
            found.append((nearest.astype(int)[:, None] + np.arange(-reach, reach + 1), chances))
        if not self.demand.reverts:
            self._known_moves[days, shift] = found
        return found


def _matrix(starts: Ints, ends: Ints, chances: Floats) -> Operator:
    points = len(starts)
    if points <= MOST_POINTS_DENSE or (
        points <= 2000 and np.ptp(ends, axis=1).max() > 0.1 * points
    ):
        cells = np.bincount((starts * points + ends).ravel(), chances.ravel(), points**2)
        return Band.of(
            np.where(cells > NEGLIGIBLE, cells, 0).reshape(points, points).astype(PRECISION)
        )
    from scipy import sparse  # slow to import

    places = starts.ravel(), ends.ravel()
    return sparse.csr_array((chances.ravel().astype(PRECISION), places), (points, points))
