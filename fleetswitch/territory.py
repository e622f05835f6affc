"""The zones to plan, with their demand, outlines, depots and airspace."""

from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import pandas as pd

from fleetswitch.data.bundle import county_land_sqmi
from fleetswitch.engine.allocation import in_reach
from fleetswitch.engine.arrays import Bools, Floats, Ints
from fleetswitch.engine.scenario import DAYS_PER_YEAR, Scenario
from fleetswitch.engine.sites import Sites, central_linehaul_miles, depot_linehaul_miles
from fleetswitch.errors import InputError
from fleetswitch.geo.outlines import Outlines
from fleetswitch.geo.shapes import Shapes

NOTES = {
    "no land": "no land area, so no density",
    "unknown": "no data on demand",
    "zero": "no demand",
    "far": "out of reach within a shift",
}


@dataclass
class Territory:
    """`zones` has the bundled table's columns; `carried`, a carrier's own parcels, overrides
    population. What depends on the scenario is left to `workload`, so one territory serves many.
    """

    name: str
    kind: str  # county, state, nation or own
    zones: pd.DataFrame
    outlines: Outlines | None = None
    carried: "pd.Series[float] | None" = None
    current: Ints | None = None
    depots: pd.DataFrame | None = None
    no_fly_areas: Shapes = field(default_factory=lambda: np.empty(0, dtype=object))
    no_fly_label: str = "No-fly areas"
    unplaced: dict[str, float] = field(default_factory=dict)
    sources: dict[str, str] = field(default_factory=dict)
    notices: list[str] = field(default_factory=list)
    input_files: list[Path] = field(default_factory=list)

    def workload(self, scenario: Scenario) -> "Workload":
        zones, demand = self.zones, scenario.demand
        per_person = demand.parcels_per_person_per_year / DAYS_PER_YEAR * demand.share
        volume = zones["population"] * per_person if self.carried is None else self.carried
        parcels, land = volume.to_numpy(dtype=float), zones["land_sqmi"].to_numpy()
        density = parcels / np.where(land > 0, land, np.nan)
        if self.depots is None:
            served = zones["county"].map(county_land_sqmi()).fillna(land.sum())
            linehaul = central_linehaul_miles(scenario.zone, served.to_numpy(dtype=float))
        else:
            linehaul = depot_linehaul_miles(scenario.zone, zones["depot_miles"].to_numpy(), land)
        apartments = zones["multi_family_share"].fillna(scenario.zone.multi_family_share)
        sites = Sites(linehaul, apartments.to_numpy(), zones["no_fly"].to_numpy())
        reasons = [np.isnan(parcels), parcels == 0, land == 0, ~in_reach(scenario, sites)]
        status = np.select(reasons, ["unknown", "zero", "no land", "far"], "")
        planned = status == ""
        return Workload(parcels, density, linehaul, status, planned, sites[planned], land[planned])


@dataclass(frozen=True)
class Workload:
    """The first arrays cover every zone; `sites` and `area_sqmi` only the `planned` ones."""

    parcels: Floats
    all_density: Floats
    linehaul_miles: Floats
    status: np.typing.NDArray[np.str_]  # a key of NOTES, or empty
    planned: Bools
    sites: Sites
    area_sqmi: Floats

    @property
    def density(self) -> Floats:
        return self.all_density[self.planned]

    def require_demand(self, name: str) -> "Workload":
        if not self.planned.any():
            raise InputError(
                f"No zone of {name} has demand that can be served. Give volumes with --demand, "
                "or check the depots and the shift."
            )
        return self
