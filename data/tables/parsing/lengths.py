"""Heights and radii with their units, as feet."""

import re

import numpy as np

from fleetswitch.data.tables.cells import Numbers, Table, Texts, matches
from fleetswitch.data.tables.reading import Measure

FEET_PER_METRE, FEET_PER_MILE = 3.28084, 5280
FEET_IN = {
    "ft|feet|foot|f|'": 1.0,
    "m|met(er|re)s?": FEET_PER_METRE,
    "fl": 100.0,  # a flight level
    "nm|nmi|nautical( miles?)?": 1.15078 * FEET_PER_MILE,
    "mi|miles?|sm": FEET_PER_MILE,
    "km|kilomet\\w+": 1000 * FEET_PER_METRE,
    # Drawing tools that mark a point as a circle give its radius in metres.
    "circle": FEET_PER_METRE,
}
# openAIP writes a unit as a number.
UNIT_CODES = {"0": "m", "1": "ft", "6": "fl"}
LENGTH = r"^(?P<before>fl)? ?(?P<number>\d*\.?\d+) ?(?P<after>.*?)\.?\s*(?:agl|a?msl|sfc|gnd)?$"
SURFACE = "sfc|gnd|surface|ground"


def read_feet(table: Table, measure: Measure) -> tuple[Numbers, Numbers]:
    """Each row's number, and the feet in its unit. Either is NaN where it is unknown."""
    cells = table.distinct(measure.column)
    text = cells.values.str.lower().str.replace(",", "")
    parts = text.str.extract(LENGTH).fillna({"before": "", "after": ""})
    own_unit = parts["before"].mask(parts["before"] == "", parts["after"])
    own_feet = _feet_in(own_unit)
    number = parts["number"].astype(float)
    number = number.mask((own_unit != "") & own_feet.isna())
    numbers = cells.spread(number.mask(matches(text, SURFACE), 0)).astype(float)

    feet = cells.spread(own_feet).astype(float)
    for column in measure.unit_columns:
        units = table[column].str.lower()
        beside = _feet_in(units.replace(UNIT_CODES)).to_numpy(dtype=float)
        feet = np.where(np.isnan(feet), beside, feet)
        is_surface = matches(units, SURFACE).to_numpy() & ~(numbers > 0)
        numbers = np.where(is_surface, 0, numbers)
    return numbers, np.where(np.isnan(feet), feet_in_unit(measure.unit), feet)


def feet_in_unit(unit: str) -> float:
    """NaN for a unit that is not known."""
    return next((feet for forms, feet in FEET_IN.items() if re.fullmatch(forms, unit)), np.nan)


def _feet_in(units: Texts) -> Texts:
    return units.map(feet_in_unit).astype(float)
