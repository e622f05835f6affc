"""No-fly areas, and the share of each zone that they cover."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from functools import cache
from importlib import resources
from pathlib import Path
from typing import TYPE_CHECKING, TypeAlias

import geopandas
import numpy as np
import pandas as pd
import shapely

from fleetswitch.geo.shapes import MILES_PER_DEGREE, Floats, Shapes, discs
from fleetswitch.notices import Notice, Notices, counted, notice_if

if TYPE_CHECKING:
    from fleetswitch.data.tables.guessing.instructions import Pairs
    from fleetswitch.data.tables.reading import FileAccount
    from fleetswitch.geo.layers import LayerSource
    from fleetswitch.geo.no_fly_files import OwnAirspace

AIRPORT_BUFFER_MILES = 3.0
STAND_IN = "airports"
NO_RUNWAY = r"(?i)\b(?:heli(?:port|pad|stop|copter)|sea ?plane|float ?plane|spb\b|water aerodrome)"
# The miles that a drone keeps from airports, and its height in feet.
Clearance: TypeAlias = tuple[float, float]


@dataclass(frozen=True)
class Cover:
    """Where drones of one clearance may not fly."""

    share: Floats  # of each zone
    areas: Shapes  # those that touch a zone, merged


@dataclass(frozen=True)
class Airspace:
    """The no-fly areas over a territory, for each clearance among a scenario's drones."""

    covers: dict[Clearance, Cover]
    label: str  # for a map's legend
    source: str
    readings: tuple["FileAccount", ...]  # one for each layer of a user's files
    notices: Notices

    @property
    def widest(self) -> Cover:
        """The cover that bans most."""
        return max(self.covers.values(), key=lambda cover: cover.share.sum())


def airspace_over(
    zones: geopandas.GeoDataFrame,
    sources: Sequence["LayerSource"],
    clearances: Collection[Clearance],
    *,
    keeps_buffers: bool,
    where: "Pairs | None" = None,
    columns: "Pairs | None" = None,
) -> Airspace:
    """The areas in a user's files, or else circles round airports.

    Both are used if `STAND_IN` is among the sources too, or with `keeps_buffers`. `where` and
    `columns` are what the user said of the files' rows and columns.
    """
    files = [each for each in sources if not (isinstance(each, str) and each == STAND_IN)]
    own = _read(files, max(feet for _, feet in clearances), where, columns)

    def radius_for(miles: float) -> float:
        if len(files) < len(sources):  # the stand-in was asked for by name
            return miles or AIRPORT_BUFFER_MILES
        return miles if keeps_buffers or not files else 0.0

    _, south, _, north = zones.total_bounds
    covers = {}
    for miles, feet in clearances:
        circles = airport_buffers(radius_for(miles), south, north)
        areas = [circles, *(each.banned_at(feet) for each in own)]
        covers[miles, feet] = _cover(zones.geometry.to_numpy(), np.concatenate(areas))

    radii = sorted({radius_for(miles) for miles, _ in clearances} - {0})
    label, source = _describe(files, radii)
    replaces_circles = any(miles for miles, _ in clearances) and not radii
    notices = (
        *(notice for each in own for notice in each.notices),
        _extent_notice(zones, covers.values(), source),
        *notice_if(
            replaces_circles,
            "Your airspace replaces the circles round airports. For both, add --no-fly "
            f"{STAND_IN}.",
        ),
    )
    return Airspace(covers, label, source, tuple(each.reading for each in own), notices)


def airport_buffers(radius_miles: float, south: float = -90, north: float = 90) -> Shapes:
    """Discs round airports with an IATA code and a runway: a stand-in, not FAA airspace.

    Only those that reach between the two latitudes are drawn.
    """
    if not radius_miles:
        return np.empty(0, dtype=object)
    reach_degrees = radius_miles / MILES_PER_DEGREE
    airports = _airports()
    airports = airports[airports["lat"].between(south - reach_degrees, north + reach_degrees)]
    return discs(airports["lon"].to_numpy(), airports["lat"].to_numpy(), radius_miles, sides=48)


def _read(
    files: Sequence["LayerSource"],
    highest_feet: float,
    where: "Pairs | None",
    columns: "Pairs | None",
) -> list["OwnAirspace"]:
    if not files:
        return []
    # They bring GDAL and the table readers, which the stand-in does not use.
    from fleetswitch.data.tables.guessing.instructions import Instructions
    from fleetswitch.geo.no_fly_files import read_airspace

    return read_airspace(files, highest_feet, Instructions(where=where, column=columns))


def _describe(files: Sequence["LayerSource"], radii: list[float]) -> tuple[str, str]:
    """The legend's label, and the source."""
    names = [
        Path(each).name if isinstance(each, str | Path) else "your GeoDataFrame" for each in files
    ]
    label = f"No-fly areas ({', '.join(names)})"
    if not radii:
        return label, "; ".join(names)
    sizes = " or ".join(f"{miles:g}" for miles in radii)
    circles = (
        f"{sizes}-mile circles round airports (airportsdata package), a stand-in that is not FAA "
        "airspace"
    )
    if not files:
        return "No-fly stand-in (not FAA airspace)", circles
    return f"{label} and a stand-in", "; ".join([*names, circles])


def _extent_notice(zones: pd.DataFrame, covers: Collection[Cover], source: str) -> Notice:
    touched = zones[np.any([cover.share > 0 for cover in covers], axis=0)]
    text = f"No-fly areas cover part of {counted(len(touched), 'zone')}: {source}."
    if (touched["outline"] == "sketch").any():
        text += " The shares rest on sketched outlines, so they are rough."
    return Notice(text)


@cache
def _airports() -> pd.DataFrame:
    """From the package's own file, which its loader takes much longer to read."""
    with (resources.files("airportsdata") / "airports.csv").open("rb") as file:
        airports = pd.read_csv(
            file, usecols=["iata", "name", "lon", "lat"], keep_default_na=False, engine="pyarrow"
        )
    airports = airports[airports["iata"] != ""]
    return airports[~airports["name"].str.contains(NO_RUNWAY)]


def _cover(zones: Shapes, areas: Shapes) -> Cover:
    _, touching = shapely.STRtree(areas).query(zones, predicate="intersects")
    merged = shapely.get_parts(shapely.union_all(areas[np.unique(touching)]))
    zone, area = shapely.STRtree(merged).query(zones, predicate="intersects")
    overlap = shapely.area(shapely.intersection(zones[zone], merged[area]))
    share = np.bincount(zone, weights=overlap, minlength=len(zones)) / shapely.area(zones)
    return Cover(np.minimum(share.round(6), 1), merged)
