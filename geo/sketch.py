"""Stand-in ZCTA outlines, from nothing but internal points, areas and the county's outline.

Each zone takes the part of its county that is nearest to its point, and no farther from it than
a little beyond the radius of a disc of its own area. The result is a sketch, not a boundary.
"""

import os
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numpy as np
import pandas as pd
import shapely

from fleetswitch.geo.counties import county_outlines
from fleetswitch.geo.shapes import Degrees, Shapes, discs, polygonal

REACH_IN_RADII = 1.2
LEAST_REACH_MILES = 0.05
INLAND_DEGREES = 0.001


def sketch_outlines(zones: pd.DataFrame) -> Shapes:
    """`zones` holds rows of the bundled table. Each county is sketched by itself."""
    points = zones[["lon", "lat"]].to_numpy()
    radius_miles = np.sqrt((zones["land_sqmi"] + zones["water_sqmi"]).to_numpy() / np.pi)
    reach_miles = np.maximum(REACH_IN_RADII * radius_miles, LEAST_REACH_MILES)
    rows = zones.groupby("county").indices
    outlines = np.empty(len(zones), dtype=object)

    def sketch(county: Any, at: Any) -> None:
        outlines[at] = _sketch_county(county, points[at], reach_miles[at])

    with ThreadPoolExecutor(os.cpu_count()) as pool:  # shapely releases the interpreter's lock
        list(pool.map(sketch, county_outlines(map(str, rows)), rows.values()))
    return polygonal(outlines)


def _sketch_county(county: Any, points: Degrees, reach_miles: Degrees) -> Shapes:
    points = _inside(county, points)
    cells = discs(points[:, 0], points[:, 1], reach_miles)
    if len(points) > 1:
        to_square = np.array([np.cos(np.radians(points[:, 1].mean())), 1])
        frame = shapely.box(
            *(points.min(axis=0) * to_square - 9), *(points.max(axis=0) * to_square + 9)
        )
        diagram = shapely.voronoi_polygons(
            shapely.multipoints(points * to_square), extend_to=frame, ordered=True
        )
        nearest = shapely.transform(shapely.get_parts(diagram), lambda xy: xy / to_square)
        cells = shapely.intersection(cells, nearest)
    crosses = ~shapely.contains_properly(county, cells)
    cells[crosses] = shapely.intersection(cells[crosses], county)
    return cells


def _inside(county: Any, points: Degrees) -> Degrees:
    """Move points that lie offshore or over the line to just inside the county."""
    shapely.prepare(county)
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
