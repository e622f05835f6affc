"""Random stops inside a zone, on a flat map in miles."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely

from fleetswitch.geo.shapes import MILES_PER_DEGREE, Degrees


@dataclass(frozen=True)
class Scatter:
    lon_lat: Degrees
    xy_miles: Degrees


def scatter_in(outline: Any, count: int, land_sqmi: float, rng: np.random.Generator) -> Scatter:
    """Points spread evenly over the outline's largest part, which is scaled to `land_sqmi`."""
    parts = shapely.get_parts(outline)
    largest = parts[shapely.area(parts).argmax()]
    triangles = shapely.get_parts(shapely.constrained_delaunay_triangles(largest))
    corners = shapely.get_coordinates(triangles).reshape(-1, 4, 2)[:, :3]
    areas = shapely.area(triangles)
    chosen = corners[rng.choice(len(areas), count, p=areas / areas.sum())]
    lon_lat = (chosen * rng.dirichlet(np.ones(3), count)[:, :, None]).sum(axis=1)

    miles = MILES_PER_DEGREE * np.array([np.cos(np.radians(lon_lat[:, 1].mean())), 1])
    scale = np.sqrt(land_sqmi / (areas.sum() * miles.prod()))
    return Scatter(lon_lat, (lon_lat - lon_lat.min(axis=0)) * miles * scale)
