"""No-fly areas, and the share of each zone that they cover."""

from functools import cache

import numpy as np
import shapely

from fleetswitch.geo.layers import LayerSource, open_layer
from fleetswitch.geo.shapes import Degrees, Shapes, discs


def read_no_fly(source: LayerSource, notices: list[str]) -> Shapes:
    layer = open_layer(source)
    shapes = layer.polygons(layer.table.cells.index, notices)
    if (dropped := shapely.is_missing(shapes)).any():
        notices.append(
            f"{layer.table.name}: {dropped.sum():,} features have no area and are ignored."
        )
    return np.asarray(shapes[~dropped])


def airport_buffers(radius_miles: float) -> Shapes:
    """Discs round the airports that have an IATA code: a stand-in, not FAA airspace."""
    lon, lat = _airports()
    return discs(lon, lat, radius_miles, sides=48)


@cache
def _airports() -> Degrees:
    import airportsdata

    airports = airportsdata.load("IATA").values()
    return np.array([(airport["lon"], airport["lat"]) for airport in airports]).T


def covered_share(zones: Shapes, areas: Shapes) -> tuple[Degrees, Shapes]:
    """Each zone's share under the areas, and the areas that touch any zone, merged."""
    touching = np.unique(shapely.STRtree(areas).query(zones, predicate="intersects")[1])
    merged = shapely.get_parts(shapely.union_all(areas[touching]))
    zone, area = shapely.STRtree(merged).query(zones, predicate="intersects")
    overlap = shapely.area(shapely.intersection(zones[zone], merged[area]))
    share = np.bincount(zone, overlap, minlength=len(zones)) / shapely.area(zones)
    return np.minimum(share.round(6), 1), merged
