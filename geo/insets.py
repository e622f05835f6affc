"""Alaska, Hawaii and Puerto Rico moved beside the other states, for the nation's map."""

from dataclasses import dataclass

import numpy as np

from fleetswitch.geo.shapes import Degrees


@dataclass(frozen=True)
class Inset:
    label: str
    bounds: tuple[float, float, float, float]  # west, south, east and north of what is moved
    centre: tuple[float, float]  # where its middle goes
    scale: float
    label_lat: float


INSETS = (
    Inset("Alaska, reduced", (-190, 50, -129, 73), (-116.5, 25.0), 1 / 3, 21.2),
    Inset("Hawaii", (-161, 18, -154, 23), (-102.5, 23.8), 1, 21.2),
    Inset("Puerto Rico, enlarged", (-68, 17.5, -65.1, 19), (-75.5, 24.0), 2, 22.4),
)
NATION_FRAME = [[20.5, -125.0], [49.4, -66.9]]


def inset(lon_lat: Degrees) -> Degrees:
    moved = lon_lat.copy()
    for each in INSETS:
        low, high = np.reshape(each.bounds, (2, 2))
        inside, middle = ((lon_lat >= low) & (lon_lat <= high)).all(axis=1), (low + high) / 2
        narrowing = np.cos(np.radians(middle[1])) / np.cos(np.radians(each.centre[1]))
        moved[inside] = each.centre + (lon_lat[inside] - middle) * each.scale * np.array(
            [narrowing, 1]
        )
    return moved.round(4)
