"""Colours, patterns and names that every map and chart shares.

Drone fleets darken with the number of drones and have a pattern each, so that they can be told
apart in grey and with any colour blindness.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from fleetswitch.engine.scenario import NO_DEMAND, TRUCK_ONLY, Fleet

INK, MUTED, RULE, ACCENT = "#1b2733", "#55626f", "#d9dee4", "#1d5f9e"
WITHOUT_DRONES = ("#f2b65a", "#7cc4a4", "#d9a0c4", "#b9a27a")
DRONE_RAMP = np.array([[169, 208, 234], [74, 144, 200], [22, 56, 110]])
PATTERNS = ("dots", "lines", "grid", "bars")
SERIES = ("#c27b00", "#4a9fd8", "#00805f", "#16386e", "#b0508a", "#555555")
# From light to dark, so that the order survives grey print and colour blindness.
RAMP = ("#f3f0c9", "#bfdca8", "#6fb6a0", "#2f7f96", "#1f3f73")
NO_DATA = "no data"
MOST_PATTERNED = 500  # more shapes than this are smaller than a pattern


@dataclass(frozen=True)
class Swatch:
    name: str
    label: str
    colour: str
    pattern: str


NOT_SERVED = (
    Swatch(NO_DEMAND, "No demand", "#ffffff", ""),
    Swatch(NO_DATA, "No data, or out of reach", "#c4c8cd", "crosses"),
)


def fleet_label(fleet: Fleet) -> str:
    if fleet.name == TRUCK_ONLY:
        return "Trucks only"
    if fleet.name == f"DT-{fleet.drones}":
        return f"Trucks with {fleet.drones} drone{'s' * (fleet.drones != 1)}"
    return fleet.name


def swatches(fleets: Sequence[Fleet], shapes: int = 0) -> list[Swatch]:
    """One for each fleet, in order, and then `NOT_SERVED`. Many shapes get no patterns."""
    plain = [fleet for fleet in fleets if not fleet.drones]
    flying = [fleet for fleet in fleets if fleet.drones]
    looks = {
        fleet: (WITHOUT_DRONES[at % len(WITHOUT_DRONES)], PATTERNS[-at % 4] if at else "")
        for at, fleet in enumerate(plain)
    }
    for at, fleet in enumerate(flying):
        depth = 2 * at / (len(flying) - 1) if len(flying) > 1 else 1
        rgb = (round(np.interp(depth, [0, 1, 2], channel)) for channel in DRONE_RAMP.T)
        looks[fleet] = "#" + bytes(rgb).hex(), PATTERNS[at % len(PATTERNS)]
    found = [*(Swatch(f.name, fleet_label(f), *looks[f]) for f in fleets), *NOT_SERVED]
    return found if shapes <= MOST_PATTERNED else [replace(each, pattern="") for each in found]
