"""The cheapest fleets under a cap on drones: a multiple-choice knapsack.

Arrays are [fleet, zone]. An infinite cost rules a fleet out for that zone.
"""

from dataclasses import dataclass

import numpy as np

from fleetswitch.engine.arrays import Floats, Ints
from fleetswitch.errors import InputError


@dataclass(frozen=True)
class Upgrades:
    """Moves from the fewest drones to the lowest cost, in falling order of saving per drone.

    Each prefix is the cheapest allocation for the drones that it uses.
    """

    start: Ints  # each zone's fleet before any move
    zone: Ints
    fleet: Ints
    drones: Floats
    saving_usd: Floats


def upgrades(usd: Floats, drones: Floats) -> Upgrades:
    zones = np.arange(usd.shape[1])
    start = np.lexsort((usd, np.where(np.isfinite(usd), drones, np.inf)), axis=0)[0]
    held, moves = start, []
    for _ in range(len(usd)):
        added, saved = drones - drones[held, zones], usd[held, zones] - usd
        gains = (added > 0) & (saved > 1e-9)
        per_drone = np.where(gains, saved, 0) / np.where(gains, added, 1)
        best, moving = per_drone.argmax(axis=0), np.flatnonzero(gains.any(axis=0))
        moves.append([moving, best[moving], added[best, zones][moving], saved[best, zones][moving]])
        held = np.where(gains.any(axis=0), best, held)
    zone, fleet, added, saved = (np.concatenate(column) for column in zip(*moves, strict=True))
    order = np.argsort(-(saved / added).round(9), kind="stable")
    return Upgrades(start, zone[order], fleet[order], added[order], saved[order])


def cheapest_within(usd: Floats, drones: Floats, budget: int) -> Ints:
    """Each zone's fleet in the cheapest allocation that needs at most `budget` drones."""
    from scipy import optimize, sparse  # slow to import

    moves, zones = upgrades(usd, drones), np.arange(usd.shape[1])
    least = drones[moves.start, zones].sum()
    if least > budget:
        raise InputError(
            f"These fleets need at least {least:,.0f} drones. "
            "Raise --drone-budget, or add TO to --fleets."
        )
    taken = int(np.searchsorted(np.cumsum(moves.drones), budget - least, side="right"))
    chosen = moves.start.copy()
    chosen[moves.zone[:taken]] = moves.fleet[:taken]
    spare = budget - drones[chosen, zones].sum()
    if taken == len(moves.zone) or spare == 0:
        return chosen

    # Price drones at the first move that did not fit. An allocation that beats the moves above
    # cannot be dearer at that price by more than the spare drones are worth, which leaves few
    # choices open however many zones there are.
    price = moves.saving_usd[taken] / moves.drones[taken]
    priced = usd + price * drones
    is_open = priced - priced[chosen, zones] <= price * spare + 1e-9
    undecided = is_open.sum(axis=0) > 1
    fleet, zone = np.nonzero(is_open & undecided)
    _, row = np.unique(zone, return_inverse=True)
    one_each = sparse.csr_array((np.ones(len(zone)), (row, np.arange(len(zone)))))
    extra_drones = drones[fleet, zone] - drones[chosen[zone], zone]
    result = optimize.milp(
        usd[fleet, zone] - usd[chosen[zone], zone],
        integrality=np.ones(len(zone), dtype=int),
        bounds=optimize.Bounds(0, 1),
        constraints=[
            optimize.LinearConstraint(one_each, 1, 1),
            optimize.LinearConstraint(extra_drones[None, :], ub=spare),
        ],
        options={"mip_rel_gap": 0.0},
    )
    if result.x is None or not result.success:
        raise RuntimeError(f"The drone budget was not solved: {result.message}")
    picked = result.x > 0.5
    chosen[zone[picked]] = fleet[picked]
    return chosen
