"""The zone in which each of a great many points lies."""

import os
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numpy as np
import pandas as pd
import shapely

from fleetswitch.data.tables.cells import Positions
from fleetswitch.geo.counties import county_outlines
from fleetswitch.geo.outlines import Outlines
from fleetswitch.geo.shapes import Degrees, Shapes
from fleetswitch.notices import Noted, notice_if

# Outlines are generalised, so a door on the shore can lie a little outside its own.
NEAR_DEGREES = 0.001
# Points are sorted into north-south strips, so that a shape tests only those near it.
STRIPS_PER_SHAPE = 3


def locate(outlines: Outlines, counties: "pd.Series[str]", lon_lat: Degrees) -> Noted[Positions]:
    """Each point's zone, or -1. In the gaps between sketches, the nearest is taken."""
    zone = _containing(outlines.shapes, lon_lat)
    is_sketch, loose = outlines.kinds == "sketch", np.flatnonzero(zone < 0)
    in_gap = np.zeros(len(loose), dtype=bool)
    if is_sketch.any():
        in_gap = _containing(county_outlines(counties[is_sketch].unique()), lon_lat[loose]) >= 0
    tree = shapely.STRtree(outlines.shapes)
    for rows, most_degrees in ((loose[in_gap], None), (loose[~in_gap], NEAR_DEGREES)):
        # Points this close together have the same nearest zone, to within the outlines' own error.
        place, centres = pd.factorize(
            np.round(lon_lat[rows] / NEAR_DEGREES * 2) @ np.array([1, 1j])
        )
        points = shapely.points(np.column_stack([centres.real, centres.imag]) * NEAR_DEGREES / 2)
        found, nearest = tree.query_nearest(points, most_degrees, all_matches=False)
        of_place = np.full(len(centres), -1)
        of_place[found] = nearest
        zone[rows] = of_place[place]
    rough = (
        "Points were placed in sketched outlines, so those near a border may be in the wrong zone. "
        "For real outlines, run `fleetswitch fetch`, or give --zones FILE."
    )
    return Noted(zone, notice_if(is_sketch[zone[zone >= 0]].any(), rough))


def _containing(shapes: Shapes, lon_lat: Degrees) -> Positions:
    """Where shapes overlap, the smallest."""
    if not (len(shapes) and len(lon_lat)):
        return np.full(len(lon_lat), -1)
    most_west, _, most_east, _ = shapely.total_bounds(shapes)
    strips = min(STRIPS_PER_SHAPE * len(shapes), np.iinfo(np.uint16).max)

    def strip(lon: Degrees) -> np.typing.NDArray[np.uint16]:
        """NumPy sorts such small numbers in linear time."""
        place = (lon - most_west) * (strips / (most_east - most_west))
        return np.asarray(place.clip(0, strips, out=place), dtype=np.uint16)

    of_point = strip(lon_lat[:, 0])
    order = np.argsort(of_point, stable=True)
    lon, lat = lon_lat.take(order, axis=0).T
    starts = np.append(0, np.bincount(of_point, minlength=strips + 1).cumsum())

    def inside(shape: Any) -> Positions:
        west, south, east, north = shape.bounds
        first, end = starts[strip(np.array([west, east])) + np.array([0, 1])]
        rows = first + np.flatnonzero((lat[first:end] >= south) & (lat[first:end] <= north))
        return np.asarray(rows[shapely.intersects_xy(shape, lon[rows], lat[rows])])

    zone, by_size = np.full(len(lon), -1), np.argsort(-shapely.area(shapes))
    shapely.prepare(shapes)
    with ThreadPoolExecutor(os.cpu_count()) as pool:  # shapely releases the interpreter's lock
        for at, rows in zip(by_size, pool.map(inside, shapes[by_size]), strict=True):
            zone[order[rows]] = at
    return zone
