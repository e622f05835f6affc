"""For rebuild_data.py: the land that a sketch leaves empty, such as desert and national forest.

It is far from every ZCTA, and its county's own ZCTAs have too little area to cover it.
"""

import numpy as np
import pandas as pd
import shapely

from fleetswitch.geo.shapes import MILES_PER_DEGREE, discs
from fleetswitch.geo.sketch import INLAND_DEGREES, inside, radius_miles

REACH_IN_RADII = 1.05  # chosen on Florida's real outlines
LEAST_REACH_MILES = 0.3
NOTCH_PER_REACH = 0.35
LEAST_EMPTY_SHARE = 0.02  # of the county; a smaller gap is closed


def empty_land(
    county: shapely.Geometry, own: pd.DataFrame, every: pd.DataFrame
) -> shapely.Geometry:
    west, south, east, north = county.bounds
    county_sqmi = county.area * np.cos(np.radians((south + north) / 2)) * MILES_PER_DEGREE**2
    spare_share = 1 - (own["land_sqmi"] + own["water_sqmi"]).sum() / county_sqmi
    if own.empty or spare_share <= LEAST_EMPTY_SHARE:
        return shapely.MultiPolygon()
    lon, lat = every[["lon", "lat"]].to_numpy().T
    for widening in 1.2 ** np.arange(8):
        reach_miles = widening * np.maximum(REACH_IN_RADII * radius_miles(every), LEAST_REACH_MILES)
        margin = reach_miles / MILES_PER_DEGREE
        near = (lat > south - margin) & (lat < north + margin)
        near &= (lon > west - 2 * margin) & (lon < east + 2 * margin)
        # Widening and then narrowing again closes the notches between one disc and the next.
        notch_miles = NOTCH_PER_REACH * np.median(reach_miles[near]) if near.any() else 0.0
        reached = discs(lon[near], lat[near], reach_miles[near] + notch_miles, sides=8)
        notch = notch_miles / MILES_PER_DEGREE
        reached = shapely.simplify(shapely.union_all(reached), notch)
        gaps = shapely.get_parts(county - shapely.buffer(reached, -notch / 2, join_style="mitre"))
        gaps = gaps[shapely.area(gaps) > LEAST_EMPTY_SHARE * county.area]
        if shapely.area(gaps).sum() <= spare_share * county.area:
            break
    if not len(gaps):
        return shapely.MultiPolygon()
    # It reaches over the county's line, so that it leaves no sliver there.
    empty = shapely.buffer(shapely.multipolygons(gaps), 3 * INLAND_DEGREES, join_style="mitre")
    # A point that is moved ashore may lie in a gap, and its zone must keep some land.
    points = inside(county, own[["lon", "lat"]].to_numpy())
    kept = shapely.union_all(discs(*points.T, LEAST_REACH_MILES, sides=8))
    return shapely.simplify(empty, INLAND_DEGREES) - kept
