"""Lighter geometry for drawing. Exports never pass through here."""

import numpy as np
import shapely

from fleetswitch.geo.shapes import Degrees, Shapes, in_one_piece

MIN_VERTEX_BUDGET = 25_000
VERTICES_PER_SHAPE = 50
DECIMALS = 5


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


def frame_on_demand(shapes: Shapes, parcels: Degrees, share: float = 0.99) -> list[list[float]]:
    """[[south, west], [north, east]] of the zones that hold nearly all of the parcels."""
    bounds = shapely.bounds(shapes)
    weights = np.nan_to_num(parcels)
    if not weights.any():
        weights = np.ones(len(shapes))
    tail = (1 - share) / 2
    west, south, east, north = (
        float(np.quantile(edge, quantile, weights=weights, method="inverted_cdf"))
        for edge, quantile in zip(bounds.T, (tail, tail, 1 - tail, 1 - tail), strict=True)
    )
    return [[south, west], [north, east]]
