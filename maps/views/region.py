"""A region as something to draw: its zones, or the nation's counties, and what lies round them."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd

from fleetswitch.data.census.regions import county_labels
from fleetswitch.engine.arrays import Bools, Floats, Ints
from fleetswitch.geo.counties import county_outlines
from fleetswitch.geo.display import for_display, frame_on_demand
from fleetswitch.inputs.territory import Territory, Workload
from fleetswitch.maps.leaflet import Scene

# More ZCTAs than any state has are drawn by county.
MOST_ZONES_DRAWN = 5_000
NATION_FRAME = [[24.5, -124.8], [49.4, -66.9]]


@dataclass(frozen=True)
class Units:
    """What the map draws: each zone by itself, or the nation's zones grouped by county."""

    kind: str
    names: list[str]
    codes: list[str]  # other words that find each unit
    of_zone: Ints
    planned: Bools  # by zone

    @classmethod
    def of(cls, territory: Territory, work: Workload) -> Self:
        zones = territory.zones
        if len(zones) <= MOST_ZONES_DRAWN or zones["county"].isna().any():
            names = zones.index.tolist()
            return cls("zone", names, [""] * len(names), np.arange(len(names)), work.planned)
        of_zone, counties = pd.factorize(zones["county"], sort=True)
        members = zones.index.to_series().groupby(zones["county"]).agg(" ".join)
        codes = (members.index + " " + members).tolist()
        return cls("county", county_labels(list(counties)).tolist(), codes, of_zone, work.planned)

    def total(self, of_planned: Floats) -> Floats:
        sums = np.bincount(self.of_zone[self.planned], of_planned, minlength=len(self.names))
        return sums.astype(float)

    def mean(self, of_planned: Floats, weights: Floats) -> Floats:
        total = self.total(weights)
        return self.total(of_planned * weights) / np.where(total > 0, total, np.nan)


def scene_of(territory: Territory, work: Workload, units: Units) -> Scene:
    airspace, outlines = territory.airspace, territory.outlines
    assert outlines is not None
    counties = county_outlines(sorted(territory.zones["county"].dropna().unique()))
    no_fly, label = (airspace.widest.areas, airspace.label) if airspace else (counties[:0], "")
    if units.kind == "county":
        shapes, counties, no_fly = counties, counties[:0], no_fly[:0]
        credit = "County outlines: US Census Bureau, simplified."
    else:
        shapes, credit = outlines.shapes, f"Outlines: {outlines.source}."
        if (outlines.kinds == "sketch").all():
            credit = "Zone outlines are a sketch from centres and areas, not real boundaries."
    shapes, counties, no_fly = for_display(shapes, counties, no_fly)
    parcels = np.bincount(units.of_zone, np.nan_to_num(work.all_parcels)).astype(float)
    frame = NATION_FRAME if territory.kind == "nation" else frame_on_demand(shapes, parcels)
    depots = territory.depots.places if territory.depots else None
    return Scene(shapes, frame, counties, no_fly, label, depots, credit)
