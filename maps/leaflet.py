"""The folium maps: zones over their counties, with depots, no-fly areas and routes."""

import hashlib
import json
import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import folium
import pandas as pd
import shapely
from jinja2 import Template
from markupsafe import Markup

from fleetswitch.errors import InputError
from fleetswitch.geo.shapes import Shapes
from fleetswitch.maps.html import asset, inert, render
from fleetswitch.maps.open_map import OpenMap, verbatim
from fleetswitch.maps.palette import INK, MUTED, Swatch

USGS_TILES = (
    "https://basemap.nationalmap.gov/arcgis/rest/services/USGSTopo/MapServer/tile/{z}/{y}/{x}"
)
FOLIUM_ID = re.compile(r"_([0-9a-f]{32})(?![0-9a-f])")
NO_FLY_STYLE = {"color": "#b3261e", "weight": 1.5, "dashArray": "5 4", "fillOpacity": 0.1}
LAND_STYLE = {"color": "#c9cdd2", "weight": 1, "fillColor": "#f4f2ec", "fillOpacity": 0.9}
BORDER_STYLE = {"color": "#39434e", "weight": 1.1, "fill": False}
WATER = "#e0e9ef"


@dataclass(frozen=True)
class Label:
    text: str
    lon: float
    lat: float
    kind: str  # town; or beyond, for what is not in the plan


@dataclass(frozen=True)
class Scene:
    """Geometry ready to draw."""

    shapes: Shapes
    frame: list[list[float]]
    land: Shapes  # counties in and round the region
    borders: Shapes  # its own counties, or the nation's states
    no_fly: Shapes
    no_fly_label: str
    depots: pd.DataFrame | None
    labels: list[Label]  # the first have the right of way
    credit: str


@dataclass(frozen=True)
class Embedded:
    """A folium map as a script for one of our pages, which supplies an element with its name."""

    name: str
    zones_name: str  # of its layer of zones, if it has one
    script: Markup


def base_map(frame: list[list[float]], basemap: str | None) -> OpenMap:
    """`basemap` is `usgs`, a tile address or `none`. Left out, USGS is offered but not loaded."""
    chart = OpenMap(
        tiles=None,
        control_scale=True,
        zoom_snap=0.1,
        maxZoom=19,
        font_size="13px",
        scroll_wheel_zoom=False,
    )
    if basemap in (None, "usgs"):
        tiles, credit = USGS_TILES, "USGS The National Map"
    elif basemap.startswith(("http://", "https://")) and "{z}" in basemap and "{{" not in basemap:
        tiles, credit = basemap, inert(basemap.split("/")[2])
    elif basemap != "none":
        raise InputError(
            f"--basemap cannot be {basemap!r}. Use usgs, none, or a URL with {{z}}/{{x}}/{{y}}."
        )
    if basemap != "none":
        folium.TileLayer(
            tiles,
            attr=credit,
            name="Base map (online)",
            overlay=True,
            show=basemap is not None,
            max_native_zoom=16,
        ).add_to(chart)
    chart.fit_bounds(frame, padding=(12, 12))
    return chart


def shape_layer(
    shapes: Shapes, properties: Sequence[dict[str, Any]] | None = None, **options: Any
) -> folium.GeoJson:
    features = [
        {"type": "Feature", "id": at, "properties": each, "geometry": json.loads(shape)}
        for at, (shape, each) in enumerate(
            zip(shapely.to_geojson(shapes), properties or [{} for _ in shapes], strict=True)
        )
    ]
    # Leaflet's own smoothing works on each shape alone, which would open gaps between them.
    collection = {"type": "FeatureCollection", "features": features}
    return folium.GeoJson(collection, smooth_factor=0, **options)


def zone_map(scene: Scene, zones: folium.GeoJson, basemap: str | None) -> OpenMap:
    chart = base_map(scene.frame, basemap)
    if len(scene.land):
        shape_layer(scene.land, control=False, interactive=False, style=LAND_STYLE).add_to(chart)
    zones.add_to(chart)
    if len(scene.borders):
        shape_layer(scene.borders, control=False, interactive=False, style=BORDER_STYLE).add_to(
            chart
        )
    chart.add_child(_TownLabels(scene.labels))
    add_no_fly(chart, scene.no_fly, scene.no_fly_label)
    if scene.depots is not None:
        group = folium.FeatureGroup("Depots").add_to(chart)
        for name, lon, lat in scene.depots[["depot", "lon", "lat"]].itertuples(index=False):
            icon = folium.DivIcon(icon_size=(16, 16), class_name="depot")
            folium.Marker([lat, lon], icon=icon, tooltip=inert(name)).add_to(group)
    return chart


class _TownLabels(folium.MacroElement):
    _template = Template(
        "{% macro script(this, kwargs) %}{{ this.script }}"
        "labelTowns({{ this._parent.get_name() }}, {{ this.labels | tojson }});{% endmacro %}"
    )

    def __init__(self, labels: Sequence[Label]) -> None:
        super().__init__()  # type: ignore[no-untyped-call]
        self.labels, self.script = (
            [list(vars(label).values()) for label in labels],
            asset("labels.js"),
        )


def add_no_fly(chart: folium.Map, areas: Shapes, label: str) -> None:
    if len(areas):
        shape_layer(areas, name=inert(label), interactive=False, style=NO_FLY_STYLE).add_to(chart)


def embed(chart: OpenMap, zones: folium.GeoJson | None = None) -> Embedded:
    """folium's random names give way to ones made from the content, so that a page repeats."""
    figure: Any = chart.get_root()
    chart.render_script()
    pieces = FOLIUM_ID.split(
        f"{chart.get_name()} {zones.get_name() if zones else 'null'} {figure.script.render()}"
    )
    digest = hashlib.sha256("".join(pieces[::2]).encode()).hexdigest()[:12]
    numbers = {old: at for at, old in enumerate(dict.fromkeys(pieces[1::2]))}
    pieces[1::2] = [f"_{digest}_{numbers[old]}" for old in pieces[1::2]]
    name, zones_name, script = "".join(pieces).split(" ", 2)
    return Embedded(name, zones_name, Markup(script))


def embed_zones(scene: Scene, basemap: str | None) -> Embedded:
    zones = shape_layer(scene.shapes, control=False)
    return embed(zone_map(scene, zones, basemap), zones)


def standalone_map(
    scene: Scene,
    swatches: Sequence[Swatch],
    kinds: Sequence[int],
    tooltips: Sequence[Sequence[str]],
    basemap: str | None,
) -> folium.Map:
    """A fleet map to show in a notebook, add layers to or save. `kinds` index `swatches`."""
    properties = [
        {"kind": kind, "about": "<br>".join(map(inert, lines))}
        for kind, lines in zip(kinds, tooltips, strict=True)
    ]
    zones = shape_layer(
        scene.shapes,
        properties,
        control=False,
        style_function=lambda feature: {
            "color": MUTED,
            "weight": 0.7,
            "fillOpacity": 0.9,
            "fillColor": f"url(#fill-{feature['properties']['kind']})",
        },
        highlight_function=lambda _: {"color": INK, "weight": 2.5},
        tooltip=folium.GeoJsonTooltip(["about"], labels=False),
    )
    chart = zone_map(scene, zones, basemap)
    figure: Any = chart.get_root()
    legend = render("map_legend.html", swatches=swatches, shown=set(kinds), credit=scene.credit)
    figure.html.add_child(verbatim(legend))
    return chart
