"""Each fleet's day in each zone, and the fleet that each zone is given."""

from dataclasses import dataclass

import numpy as np

from fleetswitch.engine.arrays import Bools, Floats, Ints
from fleetswitch.engine.costs.parcel import COMPONENTS, Parcel, cheapest, cost_parcels
from fleetswitch.engine.costs.vehicles import pooled, rounded_up
from fleetswitch.engine.scenario import MIXED, TRUCK_ONLY, Scenario
from fleetswitch.engine.sites import Sites

UNKNOWN_FLEET = -1
AMOUNTS = ("van_miles", "driver_hours", "driving_hours", "flights", "co2_kg")


@dataclass(frozen=True)
class Allocation:
    """Daily figures by name: `usd`, `vans`, `drones`, `load`, the amounts and the components."""

    fleet: Ints
    by_fleet: dict[str, Floats]  # [fleet, zone]; `usd` is infinite where a fleet cannot reach
    truck_only: dict[str, Floats]
    pools: Ints | None  # where zones share vehicles, `vans` and `drones` are fractions
    gap_usd: float = 0.0  # under a budget: how much cheaper the best allocation may be

    def assigned(self, figure: str) -> Floats:
        return self.by_fleet[figure][self.fleet, np.arange(len(self.fleet))]

    def count(self, vehicles: str) -> Floats:
        """Each zone's whole `vans` or `drones`."""
        return self._whole(self.assigned(vehicles))

    def against_trucks(self, figure: str) -> tuple[float, float]:
        """The figure's total with trucks alone, and in this allocation."""
        by_zone = self.truck_only[figure], self.assigned(figure)
        alone, own = (self._whole(each) if figure == "vans" else each for each in by_zone)
        return float(alone.sum()), float(own.sum())

    def _whole(self, vehicles: Floats) -> Floats:
        return vehicles if self.pools is None else pooled(vehicles, self.pools)

    @property
    def cheapest(self) -> Ints:
        return cheapest(self.by_fleet["usd"])

    @property
    def saving_usd(self) -> Floats:
        return self.truck_only["usd"] - self.assigned("usd")

    def totals_usd(self, scenario: Scenario) -> dict[str, float | None]:
        """Each fleet run everywhere, then the mix. None for a fleet that cannot reach a zone."""
        by_zone = {
            TRUCK_ONLY: self.truck_only["usd"],
            **dict(zip(scenario.fleet_names, self.by_fleet["usd"], strict=True)),
            MIXED: self.assigned("usd"),
        }
        return {
            name: float(usd.sum()) if np.isfinite(usd).all() else None
            for name, usd in by_zone.items()
        }


def allocate(
    scenario: Scenario, sites: Sites, density: Floats, area_sqmi: Floats, pools: Ints
) -> Allocation:
    """Cost every fleet in every zone, and give each zone the cheapest."""
    parcels, is_pooled = density * area_sqmi, scenario.zone.pooled_vehicles
    fleets = scenario.compared_fleets
    days = {
        fleet.name: _day(parcel, parcels, fleet.drones, is_pooled)
        for fleet, parcel in zip(
            fleets, cost_parcels(scenario, fleets, sites, density), strict=True
        )
    }
    truck_only = days[scenario.truck_only.name]
    by_fleet = {
        figure: np.stack([days[name][figure] for name in scenario.fleet_names])
        for figure in truck_only
    }
    return Allocation(cheapest(by_fleet["usd"]), by_fleet, truck_only, pools if is_pooled else None)


def in_reach(scenario: Scenario, sites: Sites) -> Bools:
    """The sites that trucks alone, and some fleet on offer, can serve within a shift."""
    fleets = scenario.truck_only, *scenario.fleets
    parcels = cost_parcels(scenario, fleets, sites, np.ones(len(sites)))
    alone, *offered = (np.isfinite(parcel.usd) for parcel in parcels)
    return np.asarray(alone & np.any(offered, axis=0))


def _day(
    parcel: Parcel, parcels: Floats, drones_per_van: int, is_pooled: bool
) -> dict[str, Floats]:
    vans = parcel.routes * parcels if is_pooled else rounded_up(parcel.routes * parcels)
    return {
        "usd": np.nan_to_num(parcel.usd * parcels, nan=np.inf),
        "vans": vans,
        "drones": vans * drones_per_van,
        "load": 1 / parcel.routes,
        **{amount: getattr(parcel, amount) * parcels for amount in AMOUNTS},
        **{name: parcel.usd_by_component[name] * parcels for name in COMPONENTS},
    }
