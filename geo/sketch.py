"""Stand-in ZCTA outlines, from nothing but internal points, areas and the county's outline.

Each county is tiled by a Voronoi diagram that gives larger zones more room. Land stays empty only
where it is far from every ZCTA, and the county's own have too little area to cover it. The result
is a sketch, not a boundary.
"""

import os
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numpy as np
import pandas as pd
import shapely

from fleetswitch.data.census.bundle import zctas
from fleetswitch.geo.counties import county_outlines
from fleetswitch.geo.power_diagram import power_cells
from fleetswitch.geo.shapes import MILES_PER_DEGREE, Degrees, Shapes, discs, polygonal
from fleetswitch.progress import progress_bar

# The first two were chosen on Florida's real outlines (docs/data.md).
WEIGHT_PER_SQUARED_RADIUS = 0.8
REACH_IN_RADII = 1.05
LEAST_REACH_MILES = 0.3
NOTCH_PER_REACH = 0.35
LEAST_EMPTY_SHARE = 0.02  # of the county; a smaller gap is closed
INLAND_DEGREES = 0.001


@progress_bar("Sketching outlines")
def sketch_outlines(zones: pd.DataFrame) -> Shapes:
    """`zones` holds rows of the bundled table, and every row of each county among them."""
    county, codes = pd.factorize(zones["county"])
    lands, points = county_outlines(codes), zones[["lon", "lat"]].to_numpy(copy=True)
    shapely.prepare(lands)
    rows = pd.Series(county).groupby(county).indices
    for at in np.unique(county[~shapely.contains_xy(lands[county], *points.T)]):
        points[rows[at]] = _inside(lands[at], points[rows[at]])

    west, south, east, north = shapely.bounds(lands).T
    narrowing = np.cos(np.radians((south + north) / 2))
    to_miles = MILES_PER_DEGREE * np.column_stack([narrowing, np.ones(len(lands))])[county]
    reach = MILES_PER_DEGREE * (np.minimum(east - west, 30) + north - south)[county]
    weights = WEIGHT_PER_SQUARED_RADIUS * _radius_miles(zones) ** 2
    corners, zone = power_cells(points * to_miles, weights, county, reach)
    cells = shapely.convex_hull(shapely.linestrings(corners / to_miles[zone], indices=zone))

    own_sqmi = np.bincount(county, zones["land_sqmi"] + zones["water_sqmi"])
    spare = 1 - own_sqmi / (shapely.area(lands) * narrowing * MILES_PER_DEGREE**2)
    every = np.vstack([zctas()[["lon", "lat"]].to_numpy().T, _radius_miles(zctas())])

    def tile(at: int) -> None:
        land, own = lands[at], cells[rows[at]]
        if spare[at] > LEAST_EMPTY_SHARE:
            land = _settled(land, spare[at], points[rows[at]], every)
        crosses = ~shapely.contains_properly(land, own)
        own[crosses] = shapely.intersection(own[crosses], land)
        cells[rows[at]] = own

    with ThreadPoolExecutor(os.cpu_count()) as pool:  # shapely releases the interpreter's lock
        list(pool.map(tile, range(len(lands))))
    return polygonal(cells)


def _radius_miles(zones: pd.DataFrame) -> Degrees:
    return np.asarray(np.sqrt((zones["land_sqmi"] + zones["water_sqmi"]).to_numpy(float) / np.pi))


def _settled(county: Any, spare_share: float, own_points: Degrees, every: Degrees) -> Any:
    """The county less its large stretches far from any ZCTA, up to `spare_share` of it."""
    west, south, east, north = county.bounds
    lon, lat, radius_miles = every[:, (every[1] > south - 1) & (every[1] < north + 1)]
    for widening in 1.2 ** np.arange(8):
        reach_miles = widening * np.maximum(REACH_IN_RADII * radius_miles, LEAST_REACH_MILES)
        margin = reach_miles / MILES_PER_DEGREE
        near = (lat > south - margin) & (lat < north + margin)
        near &= (lon > west - 2 * margin) & (lon < east + 2 * margin)
        # Widening and then narrowing again closes the notches between one disc and the next.
        notch_miles = NOTCH_PER_REACH * float(np.median(reach_miles[near])) if near.any() else 0.0
        reached = shapely.union_all(
            discs(lon[near], lat[near], reach_miles[near] + notch_miles, sides=8)
        )
        notch = notch_miles / MILES_PER_DEGREE
        reached = shapely.buffer(shapely.simplify(reached, notch), -notch / 2, join_style="mitre")
        gaps = shapely.get_parts(shapely.difference(county, reached))
        gaps = gaps[shapely.area(gaps) > LEAST_EMPTY_SHARE * county.area]
        if shapely.area(gaps).sum() <= spare_share * county.area:
            break
    if not len(gaps):
        return county
    # A point that was moved ashore may lie in a gap, and its zone must keep some land.
    kept = discs(own_points[:, 0], own_points[:, 1], LEAST_REACH_MILES, sides=8)
    empty = shapely.buffer(shapely.multipolygons(gaps), INLAND_DEGREES, join_style="mitre")
    settled = shapely.difference(county, shapely.difference(empty, shapely.union_all(kept)))
    shapely.prepare(settled)
    return settled


def _inside(county: Any, points: Degrees) -> Degrees:
    """Move points that lie offshore or over the line to just inside the county."""
    outside = np.flatnonzero(~shapely.contains_xy(county, points[:, 0], points[:, 1]))
    inland = shapely.buffer(county, -INLAND_DEGREES, quad_segs=1)
    lines = shapely.shortest_line(inland, shapely.points(points[outside]))
    moved = points.copy()
    # Two points may land on one corner, so each keeps a trace of where it came from.
    ashore = shapely.get_coordinates(lines)[::2]
    away = points[outside] - ashore
    moved[outside] = ashore + away / (1 + np.hypot(*away.T))[:, None] * INLAND_DEGREES
    return moved
