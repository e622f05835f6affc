"""Demand and the cost of drones, each as a Markov chain on a lattice that follows its trend.

At step t, node i stands for a multiple of today's level of exp(trend[t] + i * spacing). A factor
with no volatility stays on the middle node, so a certain future is followed exactly.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from statistics import NormalDist

import numpy as np

from fleetswitch.engine.arrays import Floats, Ints
from fleetswitch.engine.demand.process import chances_round, moves, trend_per_day
from fleetswitch.engine.parameters import DAYS_PER_YEAR, Demand, Rollout

SDS_SPANNED = 4
LEAST_SPAN = math.log(5)  # so that a trigger can be found far from today's level
MOST_NODES_FOR_THAT = 40
CERTAIN_SPACING = 0.1
MOST_MOVE_NODES = 3


@dataclass(frozen=True)
class Factor:
    trend: Floats  # by step, the horizon included
    step_sd: float
    decay: float = 1.0

    @classmethod
    def of_demand(cls, demand: Demand, rollout: Rollout) -> "Factor":
        """Jumps are taken as part of one normal shock with the same mean and variance."""
        days, steps = DAYS_PER_YEAR / rollout.reviews_per_year, _steps(rollout)
        mixture = moves(demand, days)
        shift, decay = sum(move.chance * move.shift for move in mixture), mixture[0].decay
        variance = sum(m.chance * (m.sd**2 + (m.shift - shift) ** 2) for m in mixture)
        shifted = shift * np.concatenate([[0], np.cumsum(decay ** steps[:-1])])
        return cls(shifted + trend_per_day(demand) * days * steps, math.sqrt(variance), decay)

    @classmethod
    def of_cost(cls, rollout: Rollout) -> "Factor":
        """Its mean falls by the given share each year."""
        volatility, years = rollout.cost_volatility_per_year, 1 / rollout.reviews_per_year
        drift = math.log1p(-rollout.cost_fall_per_year) - volatility**2 / 2
        return cls(drift * years * _steps(rollout), volatility * math.sqrt(years))

    @cached_property
    def spacing(self) -> float:
        return self.step_sd if self.step_sd > 1e-6 else CERTAIN_SPACING

    @cached_property
    def middle(self) -> int:
        last_sd = self.step_sd * math.sqrt(np.sum(self.decay ** (2 * np.arange(len(self.trend)))))
        for_triggers = min(LEAST_SPAN / self.spacing, MOST_NODES_FOR_THAT)
        return math.ceil(max(SDS_SPANNED * last_sd / self.spacing, for_triggers))

    def __len__(self) -> int:
        return 2 * self.middle + 1

    def levels(self, step: int) -> Floats:
        offsets = np.arange(-self.middle, self.middle + 1) * self.spacing
        return np.asarray(np.exp(np.clip(self.trend[step] + offsets, -30, 30)))

    @cached_property
    def transitions(self) -> tuple[Ints, Floats]:
        """[node, move]: the nodes that can follow each, and their chances."""
        mean = self.decay * np.arange(-self.middle, self.middle + 1)
        nearest = np.rint(mean)
        chances = chances_round(mean - nearest, self.step_sd / self.spacing)
        steps = np.arange(chances.shape[1]) - chances.shape[1] // 2
        kept = (np.abs(steps) <= MOST_MOVE_NODES) & (chances > 1e-9).any(axis=0)
        nodes = np.clip(nearest.astype(int)[:, None] + steps[kept] + self.middle, 0, len(self) - 1)
        return nodes, chances[:, kept] / chances[:, kept].sum(axis=1, keepdims=True)

    def follow(self, node: Ints, shock: Floats) -> Ints:
        """The next nodes, given a standard normal shock for each."""
        move = np.zeros(node.shape, dtype=np.int8)
        for edge in self._shock_edges:
            move += shock > (edge[node] if self.decay < 1 else edge[0])
        return np.asarray(self.transitions[0][node, move])

    @cached_property
    def _shock_edges(self) -> Floats:
        below = np.clip(self.transitions[1].cumsum(axis=1)[:, :-1].T, 1e-12, 1 - 1e-12)
        return np.asarray(np.vectorize(NormalDist().inv_cdf, otypes=[np.float32])(below))

    def costed_levels(self, most: int) -> Floats:
        """The levels at which to run the cost model: closest together near the trend."""
        ends = np.log([self.levels(step)[[0, -1]] for step in (0, len(self.trend) - 1)])
        spread = np.sinh(np.linspace(-1.5, 1.5, most)) / np.sinh(1.5)
        logs = np.interp(spread, [-1, 0, 1], [ends.min(), self.trend.mean(), ends.max()])
        exact = self.trend if self.step_sd == 0 and len(self.trend) <= 4 * most else [0.0]
        return np.unique(np.exp(np.concatenate([logs, exact]).round(12)))


def _steps(rollout: Rollout) -> Ints:
    return np.arange(rollout.years * rollout.reviews_per_year + 1)
