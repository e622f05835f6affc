"""A switching rule as a step function: the fleet to run next, given today's fleet and density."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from fleetswitch.engine.arrays import Bools, Floats, Ints


@dataclass(frozen=True)
class Policy:
    """For each row (a zone) and fleet, `edges` cut log density into intervals with a target each.

    An interval whose target is the fleet itself is a band, and its ends are triggers. Rows with
    fewer edges than others are padded with +inf.
    """

    edges: Floats  # [row, fleet, edge], ascending
    targets: Ints  # [row, fleet, edge + 1]

    @classmethod
    def from_values(cls, log_density: Floats, values: Floats, switch_usd: Floats) -> Self:
        """Move to whichever fleet is worth most after the cost of moving.

        `values` is [fleet, point, row], at `log_density` [point, row]. Edges are interpolated.
        `switch_usd` is [from, to, point, row], with a size of 1 where it does not vary.
        """
        fleets, _, rows = values.shape
        switch_usd = switch_usd.astype(values.dtype, copy=False)
        best = np.stack([_best_move(values, switch_usd, fleet) for fleet in range(fleets)])
        best = best.transpose(2, 0, 1)
        changes = best[..., 1:] != best[..., :-1]
        row, fleet, point = np.nonzero(changes)
        below, above = best[row, fleet, point], best[row, fleet, point + 1]
        switch_usd = np.broadcast_to(switch_usd, (fleets, *values.shape))
        left, right = (
            (values[above, at, row] - values[below, at, row]).astype(float)
            - (switch_usd[fleet, above, at, row] - switch_usd[fleet, below, at, row])
            for at in (point, point + 1)
        )
        part = np.clip(left / np.minimum(left - right, -1e-30), 0, 1)
        counts = changes.sum(axis=-1)
        rank = np.arange(len(row)) - (np.cumsum(counts) - counts.ravel())[row * fleets + fleet]

        edges = np.full((rows, fleets, counts.max(initial=1)), np.inf)
        targets = np.repeat(best[..., -1:], edges.shape[-1] + 1, axis=-1).astype(np.intp)
        start, end = log_density[point, row], log_density[point + 1, row]
        edges[row, fleet, rank] = start + part * (end - start)
        targets[row, fleet, rank] = below
        return cls(edges, targets)

    @classmethod
    def concatenate(cls, policies: Sequence["Policy"]) -> Self:
        most = max(policy.edges.shape[-1] for policy in policies)
        edges, targets = [], []
        for policy in policies:
            missing = most - policy.edges.shape[-1]
            padding = np.full((*policy.edges.shape[:2], missing), np.inf)
            edges.append(np.concatenate([policy.edges, padding], axis=-1))
            last = np.repeat(policy.targets[..., -1:], missing, axis=-1)
            targets.append(np.concatenate([policy.targets, last], axis=-1))
        return cls(np.concatenate(edges), np.concatenate(targets))

    def __getitem__(self, rows: Ints) -> "Policy":
        return Policy(self.edges[rows], self.targets[rows])

    def intervals(self) -> tuple[Floats, Floats, Bools]:
        """Each interval's lower end, its upper end and whether it is a band."""
        end = np.full((*self.edges.shape[:2], 1), np.inf)
        lower = np.concatenate([-end, self.edges], axis=-1)
        upper = np.concatenate([self.edges, end], axis=-1)
        own = self.targets == np.arange(self.edges.shape[1])[:, None]
        return lower, upper, own & (lower < np.inf) & (upper > -np.inf)

    def next_fleet(self, fleet: Ints, density: Floats) -> Ints:
        rows = np.arange(len(fleet))
        interval = (self.edges[rows, fleet] <= np.log(density)[:, None]).sum(axis=-1)
        return np.asarray(self.targets[rows, fleet, interval])

    def triggers(self, fleet: Ints, density: Floats) -> tuple[Floats, Floats]:
        """The densities at the ends of the fleet's band nearest to `density`, one pair a row.

        Never is 0 below and inf above. A fleet that is left at every density gets NaN.
        """
        rows = np.arange(len(fleet))
        lower, upper, is_band = (part[rows, fleet] for part in self.intervals())
        here = np.log(density)[:, None]
        distance = np.where(is_band, np.maximum(lower - here, here - upper), np.inf)
        nearest = distance.argmin(axis=-1)
        exists = np.where(is_band.any(axis=-1), 1, np.nan)
        return np.exp(lower[rows, nearest]) * exists, np.exp(upper[rows, nearest]) * exists


def _best_move(values: Floats, switch_usd: Floats, fleet: int) -> Ints:
    # Staying wins a tie, rounding included.
    best_value = values[fleet] + 1e-11
    best = np.full(best_value.shape, fleet, dtype=np.int8)
    for other in range(len(values)):
        if other != fleet:
            value = values[other] - switch_usd[fleet, other]
            np.putmask(best, value > best_value, other)
            np.maximum(best_value, value, out=best_value)
    return best
