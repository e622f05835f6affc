"""Each zone's fleet: the cheapest, or today's until a trigger is crossed, within a drone budget."""

from dataclasses import dataclass

import numpy as np

from fleetswitch.engine.arrays import Bools, Floats, Ints
from fleetswitch.engine.budget import cheapest_within
from fleetswitch.engine.costs import COMPONENTS, Parcel, cheapest, cost_parcel
from fleetswitch.engine.policy import Policy
from fleetswitch.engine.scenario import MIXED, TRUCK_ONLY, Scenario
from fleetswitch.engine.sites import Sites

UNKNOWN_FLEET = -1
AMOUNTS = ("van_miles", "driver_hours", "flights", "co2_kg")


@dataclass(frozen=True)
class Allocation:
    """Daily figures by name: `usd`, `vans`, `drones`, `load`, the amounts and the components."""

    fleet: Ints
    by_fleet: dict[str, Floats]  # [fleet, zone]; `usd` is infinite where a fleet cannot reach
    truck_only: dict[str, Floats]

    def assigned(self, figure: str) -> Floats:
        return self.by_fleet[figure][self.fleet, np.arange(len(self.fleet))]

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
    scenario: Scenario,
    sites: Sites,
    density: Floats,
    area_sqmi: Floats,
    *,
    current: tuple[Ints, Policy] | None = None,
    drone_budget: int | None = None,
) -> Allocation:
    """`current` is today's fleets (`UNKNOWN_FLEET` for none) and the policy that moves them."""
    parcels = density * area_sqmi
    days = {
        fleet.name: _day(cost_parcel(scenario, fleet, sites, density), parcels, fleet.drones)
        for fleet in dict.fromkeys([scenario.truck_only, *scenario.fleets])
    }
    truck_only = days[scenario.truck_only.name]
    by_fleet = {
        figure: np.stack([days[name][figure] for name in scenario.fleet_names])
        for figure in truck_only
    }
    usd, drones = by_fleet["usd"], by_fleet["drones"]
    fleet, zones = cheapest(usd), np.arange(len(density))
    if current is not None:
        held, policy = current
        fleet = np.where(held == UNKNOWN_FLEET, fleet, policy.next_fleet(held, density))
    if drone_budget is not None and drones[fleet, zones].sum() > drone_budget:
        # A budget only takes drones away, so it starts no move that the triggers advise against.
        allowed = (drones < drones[fleet, zones]) | (np.arange(len(usd))[:, None] == fleet)
        fleet = cheapest_within(np.where(allowed, usd, np.inf), np.nan_to_num(drones), drone_budget)
    return Allocation(fleet, by_fleet, truck_only)


def in_reach(scenario: Scenario, sites: Sites) -> Bools:
    """The sites that trucks alone, and some fleet on offer, can serve within a shift."""
    alone, *offered = (
        np.isfinite(cost_parcel(scenario, fleet, sites, np.ones(len(sites))).usd)
        for fleet in (scenario.truck_only, *scenario.fleets)
    )
    return np.asarray(alone & np.any(offered, axis=0))


def _day(parcel: Parcel, parcels: Floats, drones_per_van: int) -> dict[str, Floats]:
    vans = np.ceil(parcel.routes * parcels * (1 - 1e-12))
    return {
        "usd": np.nan_to_num(parcel.usd * parcels, nan=np.inf),
        "vans": vans,
        "drones": vans * drones_per_van,
        "load": 1 / parcel.routes,
        **{amount: getattr(parcel, amount) * parcels for amount in AMOUNTS},
        **{name: parcel.usd_by_component[name] * parcels for name in COMPONENTS},
    }
