"""The odds that a plan pays, when every ranged input varies at once and independently."""

from dataclasses import dataclass, replace

import numpy as np

from fleetswitch.engine.arrays import Bools, Floats, Ints, one_blas_thread
from fleetswitch.engine.costs.allocation import Allocation
from fleetswitch.engine.odds.break_even import BreakEven, find_break_evens
from fleetswitch.engine.odds.cases import Cases, Stake, one_at_a_time
from fleetswitch.engine.odds.draws import DRAWS, normal_scores, values_at
from fleetswitch.engine.odds.drivers import Driver, variance_shares
from fleetswitch.engine.parameters import number_keys
from fleetswitch.engine.places import Places
from fleetswitch.engine.scenario import Scenario
from fleetswitch.progress import progress_bar

PERCENTILE_RANKS = np.array([5, 50, 95]) * (DRAWS + 1) // 100 - 1
DRAWS_FOR_UNSAMPLED = 64


@dataclass(frozen=True)
class Odds:
    """Savings are a day's, against trucks alone, with the plan's fleets held fixed."""

    p_pays: float
    saving_p5: float
    saving_p50: float
    saving_p95: float
    p_any_zone: float  # that drones cost less than trucks alone somewhere
    replanned_p5: float  # if the inputs were known first, and every zone took its best fleet
    replanned_p50: float
    replanned_p95: float
    drivers: list[Driver]  # of the plan's saving; without drones, of theirs where they come nearest
    break_even: list[BreakEven]
    draws: int
    seed: int
    zones_costed: int  # in every draw


@progress_bar("Working out the odds")
@one_blas_thread()
def assess(scenario: Scenario, places: Places, plan: Allocation, seed: int) -> tuple[Odds, Floats]:
    """The plan's odds, and each zone's chance that its best drone fleet pays."""
    has_drones = np.array([fleet.drones > 0 for fleet in scenario.fleets])
    usd = np.where(has_drones[:, None], plan.by_fleet["usd"], np.inf)
    whole = Stake(scenario, places, plan.fleet, usd.argmin(axis=0), np.ones(len(places)))
    stake, group = whole.sample(margin=usd.min(axis=0) / plan.truck_only["usd"])

    keys = sorted(scenario.ranges)
    ends = one_at_a_time(scenario, keys * 2, np.array([scenario.ranges[k] for k in keys]).T.ravel())
    at_ends, central = stake.savings(ends), stake.savings({})
    judged = stake if stake.flies else _nearest_to_paying(stake, central)
    matters = (at_ends != central).any(axis=(0, 2)).reshape(2, -1).any(axis=0)
    saving_at_ends = judged.total(at_ends, judged.fleet).reshape(2, -1).T[matters]
    keys = [key for key, does in zip(keys, matters, strict=True) if does]

    scores = normal_scores(len(keys), seed)
    cases = values_at(scenario, keys, scores)
    savings = np.broadcast_to(stake.savings(cases), (len(usd), DRAWS, len(stake.fleet)))
    saving = stake.total(savings, stake.fleet)
    saving += plan.saving_usd.sum() - stake.total(central, stake.fleet)  # the sample's own error
    ranked = saving.argsort(stable=True)[PERCENTILE_RANKS]
    percentiles = whole.of_fleets(plan.fleet, _some(cases, ranked)).sum(axis=1)
    p5, p50, p95 = np.sort(np.broadcast_to(percentiles, 3))
    replanned = np.sort(savings.max(axis=0) @ stake.weight)[PERCENTILE_RANKS]

    shares = variance_shares(scores, judged.total(savings, judged.fleet)) if keys else np.empty(0)
    drivers = [
        _driver(scenario, key, at, share)
        for key, at, share in zip(keys, saving_at_ends, shares, strict=True)
    ]
    drivers.sort(key=lambda driver: -driver.share)
    odds = Odds(
        float(np.mean(saving > 1e-9)),
        p5,
        p50,
        p95,
        float((savings[has_drones] > 0).any(axis=(0, 2)).mean()),
        replanned[0],
        replanned[1],
        replanned[2],
        drivers,
        find_break_evens(stake, [driver.key for driver in drivers]) if keys else [],
        DRAWS,
        seed,
        len(stake.fleet),
    )
    pays = savings[stake.best, :, np.arange(len(stake.best))] > 0
    return odds, _zone_chances(whole, cases, pays, group) * np.isfinite(usd.min(axis=0))


def _nearest_to_paying(stake: Stake, central: Floats) -> Stake:
    """Drones in just the one zone where they lose least on a parcel."""
    zones = np.arange(len(stake.best))
    per_parcel = central[stake.best, 0, zones] / stake.places.parcels(stake.scenario)
    return replace(stake, fleet=stake.best, weight=1.0 * (zones == per_parcel.argmax()))


def _zone_chances(whole: Stake, cases: Cases, pays: Bools, stand_in: Ints) -> Floats:
    """A zone has its stand-in's chance, corrected by how the two differ on the first draws."""
    first = np.arange(DRAWS_FOR_UNSAMPLED)
    own = whole.of_fleets(whole.best, _some(cases, first)) > 0
    difference = own.mean(axis=0) - pays[:, first].mean(axis=1)[stand_in]
    return np.asarray(np.clip(pays.mean(axis=1)[stand_in] + difference, 0, 1))


def _some(cases: Cases, draws: Ints) -> Cases:
    return {key: values[draws] for key, values in cases.items()}


def _driver(scenario: Scenario, key: str, saving_at_ends: Floats, share: float) -> Driver:
    (low, high), meaning = scenario.ranges[key], number_keys()[key]
    at_low, at_high = saving_at_ends
    value = scenario.value_of(key)
    return Driver(key, meaning.words, meaning.unit, low, value, high, at_low, at_high, share)
