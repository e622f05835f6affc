"""A region as something to draw: its zones, or the nation's counties, and what lies round them."""

from dataclasses import dataclass, replace
from typing import Literal, Self

import geopandas
import numpy as np
import pandas as pd
import shapely

from fleetswitch.data.census.bundle import zctas
from fleetswitch.data.census.place_names import county_labels
from fleetswitch.engine.arrays import Bools, Floats, Ints
from fleetswitch.engine.scenario import NO_DEMAND
from fleetswitch.geo.abroad import land_abroad
from fleetswitch.geo.counties import counties_near, county_outlines, state_outlines
from fleetswitch.geo.display import for_display, frame_on_demand
from fleetswitch.geo.insets import INSETS, NATION_FRAME, inset, inset_boxes
from fleetswitch.geo.shapes import WGS84, Degrees, Shapes, in_one_piece
from fleetswitch.inputs.territory import GEONAMES, Territory
from fleetswitch.inputs.workload import Status, Workload
from fleetswitch.maps.palette import NO_DATA
from fleetswitch.maps.scene import Frame, Label, Scene

# More ZCTAs than any state has are drawn by county.
MOST_ZONES_DRAWN = 5_000
MOST_TOWNS = 600
MOST_TOWNS_BEYOND = 60
LEAST_DEGREES = 0.25
WIDE_DEGREES = 2  # a larger frame gets coarse county outlines


@dataclass(frozen=True)
class Units:
    """What the map draws: each zone by itself, or the nation's zones grouped by county."""

    kind: Literal["zone", "county"]
    names: list[str]
    places: list[str]  # a zone's town, or that of a county's largest zone
    search_words: list[list[str]]  # the other words that find each unit
    of_zone: Ints
    planned: Bools  # by zone
    without_demand: Bools  # by zone

    @classmethod
    def of(cls, territory: Territory, work: Workload) -> Self:
        """Counties if the zones are too many to draw, and otherwise the zones."""
        zones = territory.zones
        places = zones["place"].fillna("")
        without_demand = work.status == Status.NO_DEMAND
        if len(zones) <= MOST_ZONES_DRAWN or zones["county"].isna().any():
            return cls(
                kind="zone",
                names=zones.index.tolist(),
                places=places.tolist(),
                search_words=[[place] for place in places],
                of_zone=np.arange(len(zones)),
                planned=work.planned,
                without_demand=without_demand,
            )
        of_zone, counties = pd.factorize(zones["county"], sort=True)
        largest_first = zones["population"].sort_values(ascending=False).index
        members = pd.DataFrame({"county": zones["county"], "place": places, "code": zones.index})
        by_county = members.loc[largest_first].groupby("county").agg(list)
        return cls(
            kind="county",
            names=county_labels(list(counties)).tolist(),
            places=[towns[0] for towns in by_county["place"]],
            search_words=[
                [county, *dict.fromkeys(towns), *codes]
                for county, towns, codes in by_county.itertuples()
            ],
            of_zone=of_zone,
            planned=work.planned,
            without_demand=without_demand,
        )

    @property
    def titles(self) -> list[str]:
        """A zone's code and town, or a county's name."""
        if self.kind == "county":
            return self.names
        pairs = zip(self.names, self.places, strict=True)
        return [f"{name} {place}".strip() for name, place in pairs]

    @property
    def unserved(self) -> np.typing.NDArray[np.str_]:
        """Why each unit has no fleet, or nothing if it has one."""
        has_fleet = np.bincount(self.of_zone, weights=self.planned) > 0
        is_idle = np.bincount(self.of_zone, weights=self.without_demand) > 0
        return np.select([has_fleet, is_idle], ["", NO_DEMAND], default=NO_DATA)

    def total(self, of_planned: Floats) -> Floats:
        """Each unit's sum of a figure that is given for each planned zone."""
        unit = self.of_zone[self.planned]
        return np.bincount(unit, weights=of_planned, minlength=len(self.names)).astype(float)

    def mean(self, of_planned: Floats, weights: Floats) -> Floats:
        """Each unit's weighted mean, over those of its planned zones that have the figure."""
        is_known = ~np.isnan(of_planned)
        weighted = self.total(np.where(is_known, of_planned * weights, 0))
        weight = self.total(np.where(is_known, weights, 0))
        return weighted / np.where(weight > 0, weight, np.nan)


def scene_of(territory: Territory, work: Workload, units: Units, *, insets: bool = True) -> Scene:
    """Without `insets`, every part of the nation stays where it is."""
    parcels = np.bincount(units.of_zone, weights=np.nan_to_num(work.all_parcels)).astype(float)
    if units.kind == "zone":
        scene = _of_zones(territory, units, parcels)
    else:
        scene = _of_counties(territory, units, parcels)
    scene = replace(scene, depots=territory.depots)
    if insets and territory.kind == "nation":
        scene = _with_insets(scene)
    if scene.labels:
        scene = replace(scene, credit=f"{scene.credit} Town names: {GEONAMES}.")
    return scene


def _of_zones(territory: Territory, units: Units, parcels: Floats) -> Scene:
    airspace, zones = territory.airspace, territory.zones
    outlines = zones.geometry.to_numpy()
    frame = frame_on_demand(in_one_piece(outlines), parcels)
    is_wide = _size_degrees(frame) > WIDE_DEGREES
    window = _window_round(frame)
    own_counties = sorted(zones["county"].dropna().unique())
    near_counties = counties_near(window)
    shapes, abroad, land, borders, no_fly = for_display(
        outlines,
        land_abroad(window),
        county_outlines(near_counties, coarse=is_wide),
        county_outlines(own_counties, coarse=is_wide),
        airspace.widest.areas if airspace else np.empty(0, dtype=object),
    )
    labels = _towns(zones, "town")
    if own_counties:
        is_beyond = zctas()["county"].isin(set(near_counties) - set(own_counties))
        labels += _towns(zctas()[is_beyond], "beyond")[:MOST_TOWNS_BEYOND]
    credit = f"Outlines: {territory.sources['outlines']}."
    if (zones["outline"] == "sketch").all():
        credit = "Zone outlines are a sketch from centres and areas, not real boundaries."
    return Scene(
        zones=_drawn(units, shapes, codes=units.names),
        frame=frame,
        credit=credit,
        labels=labels,
        abroad=abroad,
        land=land,
        borders=borders,
        no_fly=no_fly,
        no_fly_label=airspace.label if airspace else "",
    )


def _of_counties(territory: Territory, units: Units, parcels: Floats) -> Scene:
    counties = county_outlines(sorted(territory.zones["county"].unique()), coarse=True)
    frame = NATION_FRAME
    if territory.kind != "nation":
        frame = frame_on_demand(in_one_piece(counties), parcels)
    shapes, abroad, states = for_display(
        counties, land_abroad(_window_round(frame)), state_outlines()
    )
    return Scene(
        zones=_drawn(units, shapes, codes=[""] * len(shapes)),
        frame=frame,
        credit="County outlines: US Census Bureau, simplified.",
        labels=_towns(territory.zones, "town"),
        abroad=abroad,
        borders=states,
    )


def _drawn(units: Units, shapes: Shapes, codes: list[str]) -> geopandas.GeoDataFrame:
    columns = {"code": codes, "unserved": units.unserved}
    return geopandas.GeoDataFrame(columns, geometry=shapes, crs=WGS84)


def _with_insets(scene: Scene) -> Scene:
    labels = [Label(each.label, each.centre[0], each.label_lat, "beyond") for each in INSETS]
    points = inset(np.array([[label.lon, label.lat] for label in scene.labels]))
    for label, (lon, lat) in zip(scene.labels, points.tolist(), strict=True):
        labels.append(replace(label, lon=lon, lat=lat))
    depots = scene.depots
    if depots is not None:
        depot_lon, depot_lat = inset(depots[["lon", "lat"]].to_numpy()).T
        depots = depots.assign(lon=depot_lon, lat=depot_lat)
    return replace(
        scene,
        zones=scene.zones.set_geometry(scene.zones.geometry.transform(inset)),
        inset_boxes=inset_boxes(),
        borders=shapely.transform(scene.borders, inset),
        labels=labels,
        depots=depots,
    )


def _size_degrees(frame: Frame) -> float:
    (south, west), (north, east) = frame
    return max(north - south, east - west, LEAST_DEGREES)


def _window_round(frame: Frame) -> Degrees:
    """[west, south, east, north] of enough to fill a wide window."""
    (south, west), (north, east) = frame
    size = _size_degrees(frame)
    return np.array([west - 1.5 * size, south - size, east + 1.5 * size, north + size])


def _towns(zones: pd.DataFrame, kind: Literal["town", "beyond"]) -> list[Label]:
    """The largest first, each at the point of the zone that is nearest to its people's centre."""
    named = zones[zones["place"].notna()]
    state = named["county"].fillna("").str[:2]
    town, _ = pd.factorize(named["place"] + state)
    people = named[["population", "business_residents"]].sum(axis=1).to_numpy() + 1
    town_people = np.bincount(town, weights=people)

    lon_lat = named[["lon", "lat"]].to_numpy()
    weighted = [np.bincount(town, weights=people * degrees) for degrees in lon_lat.T]
    centre = np.column_stack(weighted) / town_people[:, None]
    off_centre = np.square(lon_lat - centre[town]).sum(axis=1)
    central_row = pd.Series(off_centre).groupby(town).idxmin().to_numpy(dtype=int)

    largest_first = np.argsort(-town_people)[:MOST_TOWNS]
    chosen = named[["place", "lon", "lat"]].iloc[central_row[largest_first]].round(4)
    return [Label(place, lon, lat, kind) for place, lon, lat in chosen.itertuples(index=False)]
