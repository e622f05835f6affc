"""Stand-in ZCTA outlines, from nothing but internal points, areas and the county's outline.

Each county is tiled by a Voronoi diagram that gives larger zones more room. Only the land that
`scripts/find_empty_land.py` found is left out. The result is a sketch, not a boundary.
"""

import os
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numpy as np
import pandas as pd
import shapely

from fleetswitch.geo.counties import county_outlines, empty_land
from fleetswitch.geo.power_diagram import power_cells
from fleetswitch.geo.shapes import MILES_PER_DEGREE, Degrees, Shapes, polygonal
from fleetswitch.progress import progress_bar

WEIGHT_PER_SQUARED_RADIUS = 0.8  # chosen on Florida's real outlines (docs/data.md)
INLAND_DEGREES = 0.001


@progress_bar("Sketching outlines")
def sketch_outlines(zones: pd.DataFrame) -> Shapes:
    """`zones` holds rows of the bundled table, and every row of each county among them."""
    county, codes = pd.factorize(zones["county"])
    lands, points = county_outlines(codes), zones[["lon", "lat"]].to_numpy(copy=True)
    shapely.prepare(lands)
    rows = pd.Series(county).groupby(county).indices
    for at in np.unique(county[~shapely.contains_xy(lands[county], *points.T)]):
        points[rows[at]] = inside(lands[at], points[rows[at]])

    west, south, east, north = shapely.bounds(lands).T
    narrowing = np.cos(np.radians((south + north) / 2))
    to_miles = MILES_PER_DEGREE * np.column_stack([narrowing, np.ones(len(lands))])[county]
    reach = MILES_PER_DEGREE * (np.minimum(east - west, 30) + north - south)[county]
    weights = WEIGHT_PER_SQUARED_RADIUS * radius_miles(zones) ** 2
    corners, zone = power_cells(points * to_miles, weights, county, reach)
    cells = shapely.convex_hull(shapely.linestrings(corners / to_miles[zone], indices=zone))

    empty = empty_land(codes)

    def tile(at: int) -> None:
        land, own = lands[at], cells[rows[at]]
        if not empty[at].is_empty:
            land = shapely.difference(land, empty[at])
            shapely.prepare(land)
        crosses = ~shapely.contains_properly(land, own)
        own[crosses] = shapely.intersection(own[crosses], land)
        cells[rows[at]] = own

    with ThreadPoolExecutor(os.cpu_count()) as pool:  # shapely releases the interpreter's lock
        list(pool.map(tile, range(len(lands))))
    return polygonal(cells)


def radius_miles(zones: pd.DataFrame) -> Degrees:
    """Of a disc with each zone's area."""
    return np.asarray(np.sqrt((zones["land_sqmi"] + zones["water_sqmi"]).to_numpy(float) / np.pi))


def inside(county: Any, points: Degrees) -> Degrees:
    """Move points that lie offshore or over the line to just inside the county."""
    outside = np.flatnonzero(~shapely.contains_xy(county, points[:, 0], points[:, 1]))
    if not outside.size:
        return points
    inland = shapely.buffer(county, -INLAND_DEGREES, quad_segs=1)
    lines = shapely.shortest_line(inland, shapely.points(points[outside]))
    moved = points.copy()
    # Two points may land on one corner, so each keeps a trace of where it came from.
    ashore = shapely.get_coordinates(lines)[::2]
    away = points[outside] - ashore
    moved[outside] = ashore + away / (1 + np.hypot(*away.T))[:, None] * INLAND_DEGREES
    return moved
