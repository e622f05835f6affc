"""The average stop: its door time, whether a drone can serve it, and what it then takes."""

import math
from dataclasses import dataclass
from functools import cache

import numpy as np

from fleetswitch.engine.arrays import Floats
from fleetswitch.engine.parameters import Drone, Truck
from fleetswitch.engine.sites import Sites

SECONDS_PER_HOUR = 3600
SCORES, LOG_ODDS = np.linspace(-10, 10, 20_001), np.linspace(-35, 35, 20_001)


@dataclass(frozen=True)
class Doors:
    """What a driver meets at a zone's stops."""

    hours: Floats  # at the average one
    droppable_share: Floats
    droppable_hours: Floats  # at the average one that a drone could serve


@dataclass(frozen=True)
class Stop:
    """Truck miles and hours are local: they leave out the linehaul."""

    truck_miles: Floats
    hours: Floats
    flights: Floats
    drone_miles: Floats
    wait_hours: Floats


def doors_of(truck: Truck, drone: Drone, sites: Sites) -> Doors:
    def hours_with(parcels: Floats) -> Floats:
        return truck.stop_minutes / 60 + (parcels - 1) * (
            truck.extra_parcel_seconds / SECONDS_PER_HOUR
        )

    blocked, parcels = sites.blocked_share(drone), sites.open_parcels_per_stop(drone)
    hours, share = hours_with(sites.parcels_per_stop), sites.light_share(drone) * (1 - blocked)
    if drone.single_parcels_only:
        share, parcels = share / parcels, np.ones(len(sites))
    droppable_hours = hours_with(parcels)
    if np.any(truck.stop_log_sd):
        droppable_hours = droppable_hours * _quickest(1 - blocked, truck.stop_log_sd)
    return Doors(hours, share, droppable_hours)


def handling_hours(drone: Drone) -> float:
    return (drone.launch_seconds + drone.recovery_seconds) / SECONDS_PER_HOUR


def in_range_share(drone: Drone, mean_flight_miles: Floats) -> Floats:
    """Flights fall off as the fourth power of their mean over the range (docs/accuracy.md)."""
    return np.asarray(1 / (1 + np.square(np.square(mean_flight_miles / drone.range_miles))))


def _quickest(kept_share: Floats, log_sd: float) -> Floats:
    """The mean of a lognormal's quickest part, over its whole mean.

    The stops where a drone cannot drop, such as apartment blocks, are taken to be the slowest.
    """
    log_cdf, by_log_odds = _normal_tables()
    kept = np.clip(kept_share, 1e-9, 1 - 1e-15)
    score = _looked_up(np.log(kept / (1 - kept)), LOG_ODDS, by_log_odds)
    return np.asarray(np.exp(_looked_up(score - log_sd, SCORES, log_cdf)) / kept)


def _looked_up(at: Floats, evenly_spaced: Floats, values: Floats) -> Floats:
    """As `np.interp`, without its search, which is slow over the odds' many cases."""
    place = (at - evenly_spaced[0]) / (evenly_spaced[1] - evenly_spaced[0])
    below = np.clip(place.astype(int), 0, len(values) - 2)
    at_below = values[below]
    return np.asarray(at_below + (place - below) * (values[below + 1] - at_below))


@cache
def _normal_tables() -> tuple[Floats, Floats]:
    """The log of the normal distribution function at `SCORES`, and the scores at `LOG_ODDS`."""
    log_cdf = np.log([math.erfc(-score / 2**0.5) / 2 for score in SCORES])
    return log_cdf, np.interp(LOG_ODDS, log_cdf - log_cdf[::-1], SCORES)
