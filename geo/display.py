"""Lighter geometry for drawing. Exports never pass through here."""

import numpy as np
import shapely

from fleetswitch.geo.shapes import Degrees, Shapes, in_one_piece

MIN_VERTEX_BUDGET = 25_000
VERTICES_PER_SHAPE = 50
DECIMALS = 5
FRAME_MARGIN = 0.03
FRAMED_SHARE_OF_PARCELS = 0.98


def for_display(*layers: Shapes) -> list[Shapes]:
    """Each layer lightened, and all moved to one side of the antimeridian together."""
    together = in_one_piece(np.concatenate([_lightened(layer) for layer in layers]))
    short = shapely.transform(together, lambda xy: xy.round(DECIMALS))
    return np.split(short, np.cumsum([len(layer) for layer in layers[:-1]]))


def _lightened(shapes: Shapes) -> Shapes:
    """Simplified as one coverage until light enough, so shared borders stay shared."""
    budget = max(MIN_VERTEX_BUDGET, VERTICES_PER_SHAPE * len(shapes))
    tolerance = np.sqrt(np.median(shapely.area(shapes))) / 400 if len(shapes) else 0
    for _ in range(8):
        excess = shapely.get_num_coordinates(shapes).sum() / budget
        if excess <= 1:
            break
        tolerance *= max(excess, 2)
        shapes = shapely.coverage_simplify(shapes, tolerance)
    return shapes


def frame_on_demand(shapes: Shapes, parcels: Degrees) -> list[list[float]]:
    """[[south, west], [north, east]] of the densest zones, which hold nearly all the parcels."""
    order = np.argsort(-parcels / np.maximum(shapely.area(shapes), 1e-12))
    before = np.cumsum(parcels[order]) - parcels[order]
    framed = order[before <= FRAMED_SHARE_OF_PARCELS * parcels.sum()]
    west, south, east, north = shapely.total_bounds(shapes[framed]).tolist()
    margin = FRAME_MARGIN * max(north - south, east - west)
    return [[south - margin, west - margin], [north + margin, east + margin]]
