"""What is known of real zones, and the demand and sites that a scenario makes of it."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from fleetswitch.engine.arrays import Bools, Floats, Ints
from fleetswitch.engine.parameters import DAYS_PER_YEAR
from fleetswitch.engine.scenario import Scenario
from fleetswitch.engine.sites import Sites, central_linehaul_miles, chosen, depot_linehaul_miles


@dataclass(frozen=True)
class Places:
    """One value a zone in each array. Where one is NaN, the scenario's stands in if it has one."""

    land_sqmi: Floats
    residents: Floats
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
        return self.residents * per_person / demand.open_share

    def sites(self, scenario: Scenario) -> Sites:
        zone, occupied_sqmi = scenario.zone, self.land_sqmi * self.occupied_share
        return Sites(
            linehaul_miles=central_linehaul_miles(zone, self.served_sqmi)
            if self.depot_miles is None
            else depot_linehaul_miles(zone, self.depot_miles, occupied_sqmi),
            multi_family_share=_known_or(self.multi_family_share, zone.multi_family_share),
            parcels_per_stop=_known_or(self.parcels_per_stop, scenario.demand.parcels_per_stop),
            occupied_share=self.occupied_share,
            no_fly_shares=self.no_fly_shares,
            light_shares=self.light_shares,
        )


def _known_or(known: Floats, assumed: float) -> Floats:
    return np.where(np.isnan(known), assumed, known)
