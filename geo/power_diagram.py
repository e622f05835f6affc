"""Voronoi diagrams with weights: a place goes to the site with the least distance^2 - weight.

Each cell is convex. Its corners are found by walking round it: along one neighbour's border until
another's cuts in. All cells walk at once.
"""

from collections.abc import Iterator

import numpy as np

from fleetswitch.data.tables.cells import Positions
from fleetswitch.geo.shapes import Degrees

# Weights may move a border this part of the way from the middle to a site, and no further.
MOST_SHIFT = 0.9
FRAME = np.array([[1.0, 0], [0, 1], [-1, 0], [0, -1]])
MOST_CORNERS = 200


def power_cells(
    xy: Degrees, weights: Degrees, group: Positions, reach: Degrees
) -> tuple[Degrees, Positions]:
    """The corners of every cell, and the site that each belongs to, in order of sites.

    Each group of sites has a diagram of its own. No cell goes further than `reach` along an axis.
    """
    order, sizes = group.argsort(stable=True), np.bincount(group)
    first, width = np.cumsum(sizes) - sizes, 2 ** np.ceil(np.log2(sizes[group])).astype(int)
    corners, owners = [], []
    for columns in np.unique(width):  # groups of about one size share an array
        rows = np.flatnonzero(width == columns)
        # A row is padded with its own site, which has no border with itself.
        place = np.arange(columns)
        mates = order[np.minimum(first[group[rows], None] + place, len(order) - 1)]
        mates = np.where(place < sizes[group[rows], None], mates, rows[:, None])
        towards = xy[mates] - xy[rows, None]
        squares = np.einsum("ijk,ijk->ij", towards, towards)
        fair = _fair(weights, rows, mates, squares)
        limits = np.where(squares > 0, (squares + fair[rows, None] - fair[mates]) / 2, np.inf)
        normals = np.concatenate([towards, np.broadcast_to(FRAME, (len(rows), 4, 2))], axis=1)
        for walkers, points in _walk(normals, np.hstack([limits, np.tile(reach[rows, None], 4)])):
            owners.append(rows[walkers])
            corners.append(points + xy[owners[-1]])
    owner = np.concatenate(owners)
    by_site = owner.argsort(stable=True)
    return np.concatenate(corners)[by_site], owner[by_site]


def _fair(weights: Degrees, rows: Positions, mates: Positions, squares: Degrees) -> Degrees:
    """The weights, lowered until no site's cell would swallow another site."""
    fair = weights.copy()
    while ((allowed := (fair[mates] + MOST_SHIFT * squares).min(axis=1)) < fair[rows]).any():
        fair[rows] = allowed
    return fair


def _walk(normals: Degrees, limits: Degrees) -> Iterator[tuple[Positions, Degrees]]:
    """Go round each polygon of normal . point <= limit. Yield who walks on, and their corners."""
    x, y = normals[..., 0], normals[..., 1]
    walkers = np.arange(len(limits))
    first = side = (limits / np.maximum(np.hypot(x, y), 1e-300)).argmin(axis=1)
    normal = normals[walkers, side]
    point = normal * (limits[walkers, side] / np.square(normal).sum(axis=1))[:, None]
    for _ in range(MOST_CORNERS):
        rows = np.arange(len(walkers))
        heading = np.column_stack([-y[rows, side], x[rows, side]])
        closing = x * heading[:, :1] + y * heading[:, 1:]
        room = limits - x * point[:, :1] - y * point[:, 1:]
        distance = np.divide(room, closing, out=np.full(room.shape, np.inf), where=closing > 1e-18)
        side = distance.argmin(axis=1)
        point = point + distance[rows, side, None] * heading
        yield walkers, point
        going = side != first
        walkers, point, side, first, x, y, limits = (
            each[going] for each in (walkers, point, side, first, x, y, limits)
        )
        if not len(walkers):
            return
