"""The average stop: its door time, whether a drone can serve it, and what it then takes."""

import math
from dataclasses import dataclass
from functools import cache

import numpy as np

from fleetswitch.engine.arrays import Floats
from fleetswitch.engine.parameters import Drone, Truck
from fleetswitch.engine.sites import Sites

SECONDS_PER_HOUR = 3600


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
    scores, log_cdf = _normal_table()
    log_kept = np.log(np.maximum(kept_share, 1e-9))
    # The scores are evenly spaced, so the second look-up needs no search.
    place = (np.interp(log_kept, log_cdf, scores) - log_sd - scores[0]) / (scores[1] - scores[0])
    below = np.minimum(place.astype(int), len(scores) - 2)
    at_below = log_cdf[below]
    return np.asarray(
        np.exp(at_below + (place - below) * (log_cdf[below + 1] - at_below) - log_kept)
    )


@cache
def _normal_table() -> tuple[Floats, Floats]:
    scores = np.linspace(-10, 8, 18_001)
    return scores, np.log([math.erfc(-score / 2**0.5) / 2 for score in scores])
