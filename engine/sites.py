"""What the cost of serving a zone depends on, besides its density."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from fleetswitch.engine.arrays import Bools, Floats, Ints
from fleetswitch.engine.parameters import Drone, Truck, Zone
from fleetswitch.engine.scenario import Scenario


@dataclass(frozen=True)
class Sites:
    """One value a zone in each array."""

    linehaul_miles: Floats  # there and back, before the truck's road circuity
    multi_family_share: Floats
    business_share: Floats  # of its stops
    parcels_per_home: Floats  # a stop's, as is the next
    parcels_per_business: Floats
    wage_factor: Floats
    occupied_share: Floats  # of its land, over which its stops are spread
    no_fly_shares: Mapping[tuple[float, float], Floats]  # by a drone's clearance; none if absent
    light_shares: Mapping[tuple[float, bool], Floats]  # measured, by cargo; else the drone's own

    @classmethod
    def plain(cls, scenario: Scenario, linehaul_miles: Floats) -> Self:
        """Zones of homes that are as the scenario has them, with open skies."""
        ones = np.ones(len(linehaul_miles))
        apartments, per_stop = scenario.zone.multi_family_share, scenario.demand.parcels_per_stop
        homes = per_stop * ones
        return cls(linehaul_miles, apartments * ones, 0 * ones, homes, homes, ones, ones, {}, {})

    @classmethod
    def service_zone(cls, scenario: Scenario) -> Self:
        zone = scenario.zone
        return cls.plain(scenario, central_linehaul_miles(zone, np.array([zone.area_sqmi])))

    def __len__(self) -> int:
        return int(self.linehaul_miles.shape[-1])

    def __getitem__(self, rows: Ints | Bools | slice) -> "Sites":
        return Sites(*(chosen(field, rows) for field in vars(self).values()))

    def traits(self, drones: Iterable[Drone]) -> list[Floats]:
        """Sites that agree in all of these cost the same."""
        shares = [
            share(drone)
            for drone in dict.fromkeys(drones)
            for share in (
                self.no_fly_share,
                self.light_share,
                self.blocked_share,
                self.open_parcels_per_stop,
            )
        ]
        return [
            self.linehaul_miles,
            self.parcels_per_stop,
            self.occupied_share,
            self.wage_factor,
            *shares,
        ]

    @property
    def parcels_per_stop(self) -> Floats:
        extra = self.parcels_per_business - self.parcels_per_home
        return self.parcels_per_home + self.business_share * extra

    def paying(self, truck: Truck) -> Truck:
        """The truck with each site's wage."""
        wage_usd = truck.wage_usd_per_hour * self.wage_factor
        return truck.model_copy(update={"wage_usd_per_hour": wage_usd})

    def stops_per_sqmi(self, density: Floats) -> Floats:
        """Where there are any."""
        return density / (self.parcels_per_stop * self.occupied_share)

    def no_fly_share(self, drone: Drone) -> Floats:
        return self.no_fly_shares.get(drone.clearance, np.zeros(len(self)))

    def light_share(self, drone: Drone) -> Floats:
        """The share of stops whose parcels this drone can lift."""
        measured = self.light_shares.get(drone.cargo, np.full(len(self), np.nan))
        return np.where(np.isnan(measured), drone.light_share, measured)

    def blocked_share(self, drone: Drone) -> Floats:
        """The share of stops at which it has nowhere to leave a parcel."""
        homes, businesses = self._open_shares(drone)
        return 1 - homes - businesses

    def open_parcels_per_stop(self, drone: Drone) -> Floats:
        """The mean at the other stops. For a one-parcel drone it is the harmonic mean.

        Parcels a stop are taken as geometric, so that one stop in their mean has a single one.
        """
        homes, businesses = self._open_shares(drone)
        part = businesses / np.maximum(homes + businesses, 1e-300)
        if drone.single_parcels_only:
            return 1 / ((1 - part) / self.parcels_per_home + part / self.parcels_per_business)
        return self.parcels_per_home + part * (self.parcels_per_business - self.parcels_per_home)

    def _open_shares(self, drone: Drone) -> tuple[Floats, Floats]:
        closed_homes = self.multi_family_share * (1 - drone.apartment_share_served)
        homes = (1 - self.business_share) * (1 - closed_homes)
        return homes, self.business_share * drone.business_share_served


def chosen(field: Any, rows: Ints | Bools | slice) -> Any:
    """Some zones' part of an array, of a dict of arrays, or of nothing."""
    if isinstance(field, dict):
        return {key: each[rows] for key, each in field.items()}
    return None if field is None else field[rows]


def _mean_radius_miles(zone: Zone, area_sqmi: Floats) -> Floats:
    return np.asarray(zone.mean_radius_share * np.sqrt(area_sqmi / np.pi))


def central_linehaul_miles(zone: Zone, area_sqmi: Floats) -> Floats:
    """Eq. G3, from a depot at the centre of an area no larger than one service zone."""
    served_sqmi = np.minimum(area_sqmi, zone.area_sqmi)
    return 2 * zone.linehaul_factor * _mean_radius_miles(zone, served_sqmi)


def depot_linehaul_miles(zone: Zone, straight_miles: Floats, area_sqmi: Floats) -> Floats:
    """From a depot `straight_miles` off the zone's centre; at no distance it is Eq. G3."""
    return 2 * zone.linehaul_factor * np.hypot(straight_miles, _mean_radius_miles(zone, area_sqmi))
