"""A plan as something to look at: its units, its scene, its map and its report's data."""

from functools import cached_property
from typing import Any

import folium
import geopandas
import numpy as np
import pandas as pd

from fleetswitch.data.regions import county_labels
from fleetswitch.geo.counties import county_outlines
from fleetswitch.geo.display import for_display, frame_on_demand
from fleetswitch.jobs.decision import Decision
from fleetswitch.maps.leaflet import Scene, embed, shape_layer, standalone_map, zone_map
from fleetswitch.maps.page import number, usd
from fleetswitch.maps.palette import swatches
from fleetswitch.maps.plan_data import DEMAND_FACTORS, Units, packed, plan_data
from fleetswitch.maps.wording import caveat

NEAREST_SHOWN = 10
# More ZCTAs than any state has are drawn by county.
MOST_ZONES_DRAWN = 5_000
NATION_FRAME = [[24.5, -124.8], [49.4, -66.9]]


class PlanView:
    def __init__(self, decision: Decision, zones: geopandas.GeoDataFrame) -> None:
        self.decision, self.zones = decision, zones
        self.swatches = swatches(decision.scenario.fleets)

    @cached_property
    def units(self) -> Units:
        zones, planned = self.zones, self.decision.workload.planned
        if len(zones) <= MOST_ZONES_DRAWN or zones["county"].isna().any():
            names = zones["zone"].tolist()
            return Units("zone", names, [""] * len(names), np.arange(len(names)), planned)
        of_zone, counties = pd.factorize(zones["county"], sort=True)
        members = zones.groupby("county")["zone"].agg(" ".join)
        codes = (members.index + " " + members).tolist()
        return Units("county", county_labels(list(counties)).tolist(), codes, of_zone, planned)

    @cached_property
    def kinds(self) -> list[int]:
        return self.units.kinds(self.zones, self.decision.allocation)

    @cached_property
    def scene(self) -> Scene:
        zones, territory = self.zones, self.decision.territory
        counties = county_outlines(sorted(zones["county"].dropna().unique()))
        no_fly, sketched = territory.no_fly_areas, int((zones["outline"] == "sketch").sum())
        if self.units.kind == "county":
            shapes, counties, no_fly = counties, counties[:0], no_fly[:0]
            credit = "County outlines: US Census Bureau, simplified."
        else:
            shapes = zones.geometry.to_numpy()
            credit = f"Outlines: {territory.sources['outlines']}."
            if sketched == len(zones):
                credit = "Zone outlines are a sketch from centres and areas, not real boundaries."
        shapes, counties, no_fly = for_display(shapes, counties, no_fly)
        parcels = np.bincount(self.units.of_zone, zones["parcels"].fillna(0)).astype(float)
        frame = NATION_FRAME if territory.kind == "nation" else frame_on_demand(shapes, parcels)
        label = territory.no_fly_label
        return Scene(shapes, frame, counties, no_fly, label, territory.depots, credit)

    def folium_map(self, basemap: str | None) -> folium.Map:
        plan, units = self.decision.allocation, self.units
        parcels = units.total(self.decision.workload.parcels[units.planned])
        tooltips = [
            [name, self.swatches[kind].label]
            + [f"{number(count)} parcels a day", f"Saves {usd(saved)} a day"] * bool(count)
            for name, kind, count, saved in zip(
                units.names, self.kinds, parcels, units.total(plan.saving_usd), strict=True
            )
        ]
        return standalone_map(self.scene, self.swatches, self.kinds, tooltips, basemap)

    def page_values(
        self, summary: dict[str, Any], files: dict[str, str], basemap: str | None
    ) -> dict[str, Any]:
        decision, units = self.decision, self.units
        layer = shape_layer(self.scene.shapes, control=False)
        embedded = embed(zone_map(self.scene, layer, basemap))
        what_ifs = {
            factor: (each, decision.headline(each))
            for factor, each in decision.what_ifs(DEMAND_FACTORS).items()
        }
        data = plan_data(decision.scenario, self.zones, units, decision.workload.sites, what_ifs)
        data |= {
            "frame": self.scene.frame,
            "budget": summary["budget"],
            "nearest": self._nearest(),
            "files": {name: packed(text, len(units.names)) for name, text in files.items()},
        }
        return {
            "data": data,
            "map": embedded,
            "zones_layer": layer.get_name(),
            "swatches": self.swatches,
            "credit": self.scene.credit,
            "caveat": caveat(decision.scenario, decision.allocation),
        }

    def _nearest(self) -> list[dict[str, Any]]:
        decision = self.decision
        density, (down_at, up_at) = decision.workload.density, decision.triggers
        below, above = (
            np.nan_to_num(np.abs(np.log(x / density)), nan=np.inf) for x in (down_at, up_at)
        )
        trigger, distance = np.where(above <= below, up_at, down_at), np.minimum(below, above)
        distance[decision.held_back] = np.inf
        rows = np.argsort(distance, stable=True)[:NEAREST_SHOWN]
        rows = rows[np.isfinite(distance[rows])]
        beyond = trigger[rows] * np.where(above <= below, 1 + 1e-6, 1 - 1e-6)[rows]
        fleet = decision.allocation.fleet[rows]
        targets = decision.solution.policy[rows].next_fleet(fleet, beyond)
        zone_rows, names = np.flatnonzero(self.units.planned)[rows], decision.scenario.fleet_names
        return [
            {
                "at": int(self.units.of_zone[zone_row]),
                "zone": self.zones["zone"].iloc[zone_row],
                "move": f"{names[start]} to {names[target]}",
                "density": float(density[row]),
                "trigger": float(trigger[row]),
            }
            for row, zone_row, start, target in zip(rows, zone_rows, fleet, targets, strict=True)
        ]
