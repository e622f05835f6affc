"""What is known of real zones, and the demand and sites that a scenario makes of it."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from fleetswitch.engine.arrays import Bools, Floats, Ints
from fleetswitch.engine.parameters import DAYS_PER_YEAR, Demand
from fleetswitch.engine.scenario import Scenario
from fleetswitch.engine.sites import Sites, central_linehaul_miles, chosen, depot_linehaul_miles


@dataclass(frozen=True)
class Places:
    """One value a zone in each array. Where one is NaN, the scenario's stands in if it has one."""

    land_sqmi: Floats
    residents: Floats
    business_residents: Floats  # its area's residents, shared out by business addresses
    wage_factor: Floats  # the local wage over the nation's
    own_parcels: Floats | None  # a working day's, which override the estimate from residents
    depot_miles: Floats | None  # in a straight line
    served_sqmi: Floats  # by the central depot that is assumed without those
    multi_family_share: Floats
    parcels_per_stop: Floats
    occupied_share: Floats
    no_fly_shares: Mapping[tuple[float, float], Floats]
    light_shares: Mapping[tuple[float, bool], Floats]

    def __len__(self) -> int:
        return len(self.land_sqmi)

    def __getitem__(self, rows: Ints | Bools | slice) -> "Places":
        return Places(*(chosen(field, rows) for field in vars(self).values()))

    def parcels(self, scenario: Scenario) -> Floats:
        """On a working day."""
        if self.own_parcels is not None:
            return self.own_parcels
        demand = scenario.demand
        per_person = demand.parcels_per_person_per_year / DAYS_PER_YEAR * demand.share
        return np.add(*self._receivers(demand)) * (per_person / demand.open_share)

    def sites(self, scenario: Scenario) -> Sites:
        zone, occupied_sqmi = scenario.zone, self.land_sqmi * self.occupied_share
        demand, (homes, businesses) = scenario.demand, self._receivers(scenario.demand)
        home_stops, business_stops = (
            homes / demand.parcels_per_stop,
            businesses / demand.parcels_per_business_stop,
        )
        business_share = np.nan_to_num(
            business_stops / np.maximum(home_stops + business_stops, 1e-300)
        )
        # A measured mean is kept, by scaling the parcels beyond each stop's first.
        extra = demand.parcels_per_stop - 1, demand.parcels_per_business_stop - 1
        mean_extra = extra[0] + business_share * (extra[1] - extra[0])
        per_home, per_business = (
            _known_or(
                1 + (self.parcels_per_stop - 1) * (each + 1e-9) / (mean_extra + 1e-9), 1 + each
            )
            for each in extra
        )
        return Sites(
            linehaul_miles=central_linehaul_miles(zone, self.served_sqmi)
            if self.depot_miles is None
            else depot_linehaul_miles(zone, self.depot_miles, occupied_sqmi),
            multi_family_share=_known_or(self.multi_family_share, zone.multi_family_share),
            business_share=business_share,
            parcels_per_home=per_home,
            parcels_per_business=per_business,
            wage_factor=self.wage_factor if zone.local_wages else np.ones(len(self)),
            occupied_share=self.occupied_share,
            no_fly_shares=self.no_fly_shares,
            light_shares=self.light_shares,
        )

    def _receivers(self, demand: Demand) -> tuple[Floats, Floats]:
        """What its homes and its businesses receive, each as a number of residents."""
        business_share = demand.business_share
        return self.residents * (1 - business_share), self.business_residents * business_share


def _known_or(known: Floats, assumed: float) -> Floats:
    return np.where(np.isnan(known), assumed, known)
