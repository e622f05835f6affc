"""A QGIS layer style that colours zones by fleet."""

from collections.abc import Sequence

from fleetswitch.maps.html import render
from fleetswitch.maps.palette import NO_DATA, Swatch


def qgis_style(swatches: Sequence[Swatch]) -> str:
    """QGIS applies it by itself to a layer of the same name in the same folder."""
    categories = [
        {
            "value": "" if swatch.name == NO_DATA else swatch.name,  # empty means any other value
            "label": swatch.label,
            "rgba": ",".join(map(str, bytes.fromhex(swatch.colour[1:] + "ff"))),
        }
        for swatch in swatches
    ]
    return render("zones.qml", categories=categories)
