"""The one cost model: what a parcel takes and costs (Lu et al., Eqs. 1, 5, 7 and G4).

A route spends its shift on the linehaul and then on as many stops as its time and the van allow.
With every limit off this is exactly the study's model. Routes are counted in fractions, as they
are there: a van that finishes one zone goes on into the next.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from fleetswitch.engine.arrays import Floats, Ints
from fleetswitch.engine.costs.equipment import yearly_usd
from fleetswitch.engine.costs.selective import selective_stops
from fleetswitch.engine.costs.stop import SECONDS_PER_HOUR, Stop, doors_of
from fleetswitch.engine.costs.swath import cycle_stop
from fleetswitch.engine.parameters import DAYS_PER_YEAR, Drone, Truck
from fleetswitch.engine.scenario import Fleet, Scenario
from fleetswitch.engine.sites import Sites

DRONE_COMPONENTS = ("fly", "wait", "buy", "kit", "upkeep", "insure", "pilot")
COMPONENTS = ("drive", "stops", "wage", "own", *DRONE_COMPONENTS)
Work = dict[str, Floats]  # routes, miles, hours and flights a parcel, on a flying day


@dataclass(frozen=True)
class Parcel:
    """One parcel's part of a fleet's day, averaged over flying and grounded days.

    Everything but `flights` is NaN where the linehaul alone fills the shift.
    """

    routes: Floats  # on a flying day
    van_miles: Floats
    driver_hours: Floats
    driving_hours: Floats  # those of them at the wheel
    flights: Floats
    co2_kg: Floats
    usd_by_component: dict[str, Floats]

    @property
    def usd(self) -> Floats:
        return np.asarray(sum(self.usd_by_component.values()))


def cost_parcel(scenario: Scenario, fleet: Fleet, sites: Sites, density: Floats) -> Parcel:
    """Cost one fleet. `density` is positive, and its last axis runs over the sites."""
    return cost_parcels(scenario, [fleet], sites, density)[0]


def cost_parcels(
    scenario: Scenario, fleets: Sequence[Fleet], sites: Sites, density: Floats
) -> list[Parcel]:
    """Fleets that differ only in their number of drones share most of the work."""
    alike: dict[str, list[int]] = {}
    for at, fleet in enumerate(fleets):
        alike.setdefault(str((fleet.truck.given, fleet.drone.given)), []).append(at)
    parcels: dict[int, Parcel] = {}
    for members in alike.values():
        truck, drone = scenario.vehicles(fleets[members[0]])
        truck = sites.paying(truck)
        counts = sorted({0, *(fleets[at].drones for at in members)})
        stops = average_stops(truck, drone, counts, sites, density)
        days = {count: _work(truck, stop, sites) for count, stop in zip(counts, stops, strict=True)}
        parcels |= {at: _cost(scenario, fleets[at], truck, sites, days) for at in members}
    return [parcels[at] for at in range(len(fleets))]


def _cost(
    scenario: Scenario, fleet: Fleet, truck: Truck, sites: Sites, days: dict[int, Work]
) -> Parcel:
    drone, day, alone = scenario.vehicles(fleet)[1], days[fleet.drones], days[0]
    routes, closed_share = day["routes"], sites.no_fly_share(drone)
    flying_share = (1 - closed_share) * (1 - drone.grounded_share)
    if fleet.drones and (flying_share < 1).any():
        # A no-fly area is one patch and bad weather one whole day: the trucks work both alone.
        routes = routes + closed_share * (alone["routes"] - routes)
        day = {key: alone[key] + flying_share * (day[key] - alone[key]) for key in day}

    kit_usd = drone.van_kit_usd_per_day + fleet.drones * drone.usd_per_day if fleet.drones else 0
    working_days = DAYS_PER_YEAR * scenario.demand.open_share
    aloft_hours = (
        day["drone_miles"] / drone.mph + day["flights"] * drone.drop_seconds / SECONDS_PER_HOUR
    )
    usd = {
        "drive": truck.usd_per_mile * day["van_miles"],
        "stops": np.broadcast_to(truck.usd_per_stop / sites.parcels_per_stop, routes.shape),
        "wage": truck.wage_usd_per_hour * day["hours"],
        "fly": drone.usd_per_mile * day["drone_miles"] + drone.usd_per_flight * day["flights"],
        "wait": drone.waiting_usd_per_hour * day["wait_hours"],
        "own": truck.usd_per_day * day["routes"] + kit_usd * routes,
        **{
            name: usd / working_days * routes
            for name, usd in yearly_usd(drone, fleet.drones).items()
        },
        "pilot": drone.pilot_usd_per_hour / drone.drones_per_pilot * aloft_hours,
    }
    co2_kg = truck.co2_kg_per_mile * day["van_miles"] + drone.co2_kg_per_mile * day["drone_miles"]
    return Parcel(
        routes, day["van_miles"], day["hours"], day["driving_hours"], day["flights"], co2_kg, usd
    )


def usd_per_parcel(scenario: Scenario, sites: Sites, density: Floats) -> Floats:
    """Every fleet's cost, fleets first; infinite where a fleet cannot reach the site."""
    usd = np.stack([each.usd for each in cost_parcels(scenario, scenario.fleets, sites, density)])
    return np.where(np.isnan(usd), np.inf, usd)


def cheapest(usd: Floats) -> Ints:
    """The cheapest row of `usd`. A tie, rounding included, goes to the earlier fleet."""
    return np.asarray(np.argmax(usd <= usd.min(axis=0) * (1 + 1e-12), axis=0))


def average_stops(
    truck: Truck, drone: Drone, counts: Sequence[int], sites: Sites, density: Floats
) -> list[Stop]:
    """With each of these numbers of drones, which rise."""
    where = doors_of(truck, drone, sites), sites.stops_per_sqmi(density)
    in_cycles = [count for count in counts if not count or drone.dispatch == "all"]
    stops = [cycle_stop(truck, drone, count, *where) for count in in_cycles]
    if selective := counts[len(in_cycles) :]:
        stops += selective_stops(truck, drone, selective, *where)
    return stops


def linehaul_hours_of(truck: Truck, sites: Sites) -> Floats:
    return (
        sites.linehaul_miles * truck.road_circuity / truck.linehaul_mph
        + truck.linehaul_minutes / 60
    )


def _work(truck: Truck, stop: Stop, sites: Sites) -> Work:
    parcels_per_stop = sites.parcels_per_stop
    linehaul_miles = sites.linehaul_miles * truck.road_circuity
    linehaul_hours = linehaul_hours_of(truck, sites)
    local_hours = truck.shift_hours - linehaul_hours
    local_hours = np.where(local_hours > truck.stop_minutes / 60, local_hours, np.nan)
    hours = stop.hours / parcels_per_stop + truck.loading_seconds_per_parcel / SECONDS_PER_HOUR
    legs = 1 - stop.flights * (1 - truck.passing_share)
    driving_hours = stop.truck_miles / truck.local_mph + legs * truck.leg_seconds / SECONDS_PER_HOUR
    routes = np.maximum(hours / local_hours, 1 / truck.capacity_parcels)
    return {
        "routes": routes,
        "van_miles": stop.truck_miles / parcels_per_stop + routes * linehaul_miles,
        "hours": hours + routes * linehaul_hours,
        "driving_hours": driving_hours / parcels_per_stop + routes * linehaul_hours,
        "flights": np.broadcast_to(stop.flights / parcels_per_stop, routes.shape),
        "drone_miles": stop.drone_miles / parcels_per_stop,
        "wait_hours": stop.wait_hours / parcels_per_stop,
    }
