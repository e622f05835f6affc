"""Distances and times per stop when drones take only the stops that it pays to skip.

The van keeps the tour that suits it alone. Skipping a stop saves its door time, part of its leg's
fixed time, and a detour, which is taken as exponential: most are short and a few are long. A stop
pays if its detour is long enough to save both time and money. If a share w of stops pay, a van
with n drones, each away for d of its stops, flies

    w + w^2 + ... + w^(n / d)

of them between two of its own, as in the study's cycle. It drives on meanwhile, so it never waits.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from fleetswitch.engine.arrays import Floats
from fleetswitch.engine.costs.stop import (
    SECONDS_PER_HOUR,
    Doors,
    Stop,
    handling_hours,
    in_range_share,
)
from fleetswitch.engine.parameters import Drone, Truck

LEG_PER_SPACING = 2 / 3**0.5  # the swath's, with no drones
# The three fitted constants (docs/accuracy.md).
DETOUR_PER_LEG = 0.59
FLIGHT_PER_SPACING = 2.2
STRAIGHTENING = 0.12  # a further part of a leg, saved when a stop's neighbours are flown too


def selective_stops(
    truck: Truck, drone: Drone, counts: Sequence[int], doors: Doors, stops_per_sqmi: Floats
) -> Iterator[Stop]:
    """The average stop with each of these numbers of drones."""
    spacing_miles = 1 / np.sqrt(stops_per_sqmi)
    leg_miles = LEG_PER_SPACING * truck.road_circuity * spacing_miles
    leg_hours = truck.leg_seconds / SECONDS_PER_HOUR
    alone_hours = leg_miles / truck.local_mph + leg_hours + doors.hours
    flight_miles = FLIGHT_PER_SPACING * spacing_miles
    pool = doors.droppable_share * in_range_share(drone, flight_miles)
    flight_miles = np.minimum(flight_miles, drone.range_miles)
    away_hours = flight_miles / drone.mph + drone.drop_seconds / SECONDS_PER_HOUR

    # What a flight saves before its detour is counted, and so the least detour that pays.
    spared_hours = (
        doors.droppable_hours + leg_hours * (1 - truck.passing_share) - handling_hours(drone)
    )
    flight_usd = (
        drone.usd_per_flight
        + drone.usd_per_mile * flight_miles
        + drone.pilot_usd_per_hour / drone.drones_per_pilot * away_hours
    )
    usd_per_detour_mile = truck.usd_per_mile + truck.wage_usd_per_hour / truck.local_mph
    least_miles = np.maximum(
        (flight_usd - truck.wage_usd_per_hour * spared_hours) / usd_per_detour_mile,
        np.maximum(-spared_hours * truck.local_mph, 0),
    )
    detour_miles = DETOUR_PER_LEG * leg_miles
    paying = pool * np.exp(-np.minimum(least_miles / detour_miles, 600))

    run = np.minimum(paying, 1 - 1e-9)
    log_run, endless_run = np.log(np.maximum(run, 1e-30)), run / (1 - run)
    first_miles, further_miles = least_miles + detour_miles, STRAIGHTENING * leg_miles
    for drones in counts:
        flights, hours = np.zeros_like(paying), alone_hours
        for _ in range(2):  # the more is flown, the longer the van takes from one stop to its next
            stops_away = np.sqrt(1 + np.square(away_hours * (1 - flights) / hours))
            per_van_stop = endless_run * (
                1 - np.exp(np.maximum(drones * log_run / stops_away, -50))
            )
            flights = per_van_stop / (1 + per_van_stop)
            saved_miles = flights * (first_miles + further_miles * flights)
            hours = alone_hours - saved_miles / truck.local_mph - flights * spared_hours
        yield Stop(leg_miles - saved_miles, hours, flights, flights * flight_miles, 0 * flights)
