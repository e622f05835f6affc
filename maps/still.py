"""Still maps drawn by matplotlib: a PNG for slides, and figures for reports."""

from collections.abc import Sequence
from pathlib import Path
from textwrap import fill

import geopandas
import matplotlib as mpl
import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure as Canvas
from matplotlib.patches import Patch
from matplotlib.patheffects import withStroke
from matplotlib.transforms import Bbox

from fleetswitch.geo.shapes import MILES_PER_DEGREE
from fleetswitch.maps.charts import STYLE, as_figure, axes_in_style
from fleetswitch.maps.leaflet import BORDER_STYLE, LAND_STYLE, NO_FLY_STYLE, WATER, Scene
from fleetswitch.maps.page import Figure
from fleetswitch.maps.palette import INK, MUTED, Swatch

MOST_LABELS_TRIED = 80
HATCHES = {"": "", "dots": "...", "lines": "///", "grid": "+++", "bars": "|||", "crosses": "xxx"}


def save_slide(
    path: Path,
    scene: Scene,
    swatches: Sequence[Swatch],
    kinds: Sequence[int],
    title: str,
    lead: str,
) -> None:
    with mpl.rc_context(STYLE):
        canvas = Canvas(figsize=(12.8, 7.2))
        handles = _draw(canvas.add_axes((0.38, 0.02, 0.61, 0.96)), scene, swatches, kinds)
        canvas.text(0.03, 0.94, fill(title, 26), size=21, weight="bold", va="top")
        canvas.text(0.03, 0.8, fill(lead, 42), size=13, va="top", linespacing=1.4)
        canvas.text(0.03, 0.04, fill(f"Model estimate. {scene.credit}", 60), size=9, color=MUTED)
        canvas.legend(handles=handles, loc=(0.025, 0.16), fontsize=13, handleheight=1.4)
        canvas.savefig(path, dpi=150)


def map_figure(
    caption: str, scene: Scene, swatches: Sequence[Swatch], kinds: Sequence[int]
) -> Figure:
    with axes_in_style(5) as axes:
        handles = _draw(axes, scene, swatches, kinds)
        axes.figure.legend(handles=handles, loc="outside lower center", ncols=2)
        return as_figure(axes, caption)


def _draw(
    axes: Axes, scene: Scene, swatches: Sequence[Swatch], kinds: Sequence[int]
) -> list[Artist]:
    def plot(shapes: object, **style: object) -> None:
        geopandas.GeoSeries(shapes).plot(ax=axes, aspect=None, **style)

    if len(scene.land):
        plot(
            scene.land, color=LAND_STYLE["fillColor"], edgecolor=LAND_STYLE["color"], linewidth=0.6
        )
    handles: list[Artist] = []
    for kind in np.unique(kinds):
        swatch = swatches[kind]
        style = {"facecolor": swatch.colour, "hatch": HATCHES[swatch.pattern], "linewidth": 0}
        with mpl.rc_context({"hatch.linewidth": 0.5}):
            plot(scene.shapes[np.equal(kinds, kind)], edgecolor="#ffffff88", **style)
            handles.append(Patch(label=swatch.label, edgecolor="#ffffff88", **style))
        if swatch.colour == "#ffffff":
            handles[-1].set(edgecolor=MUTED, linewidth=0.5)
    plot(
        scene.shapes, facecolor="none", edgecolor=MUTED, linewidth=0.4 if len(kinds) < 500 else 0.1
    )
    if len(scene.borders):
        plot(scene.borders, facecolor="none", edgecolor=BORDER_STYLE["color"], linewidth=0.6)
    if len(scene.no_fly):
        plot(scene.no_fly, facecolor="none", edgecolor=NO_FLY_STYLE["color"], linestyle="--")
        handles.append(
            Patch(label=scene.no_fly_label, fill=False, color=str(NO_FLY_STYLE["color"]), ls="--")
        )
    if scene.depots is not None:
        handles += axes.plot(
            scene.depots["lon"], scene.depots["lat"], "D", color=INK, mec="white", label="Depot"
        )
    (south, west), (north, east) = scene.frame
    axes.set(xlim=(west, east), ylim=(south, north))
    axes.set_aspect(1 / np.cos(np.radians((south + north) / 2)))
    axes.set(xticks=[], yticks=[], xlabel="", ylabel="", facecolor=WATER)
    axes.spines[:].set_visible(False)
    axes.apply_aspect()
    _add_labels(axes, scene, [_add_scale_bar(axes, scene)])
    return handles


def _add_scale_bar(axes: Axes, scene: Scene) -> Bbox:
    (south, west), (north, east) = scene.frame
    across_miles = (east - west) * MILES_PER_DEGREE * np.cos(np.radians((south + north) / 2))
    unit = 10 ** np.floor(np.log10(across_miles / 5))
    miles = unit * max(each for each in (1, 2, 5) if each * unit <= across_miles / 5)
    ends = [0.97 - miles / across_miles, 0.97]
    axes.plot(ends, [0.02, 0.02], color=INK, linewidth=2, transform=axes.transAxes)
    text = f"{miles:g} mile{'s' * int(miles != 1)}"
    return axes.text(
        0.97, 0.03, text, size=8, ha="right", transform=axes.transAxes
    ).get_window_extent()


def _add_labels(axes: Axes, scene: Scene, taken: list[Bbox]) -> None:
    halo, frame = [withStroke(linewidth=2, foreground="white")], axes.get_window_extent()
    for label in scene.labels[:MOST_LABELS_TRIED]:
        colour = INK if label.kind == "town" else MUTED
        text = axes.text(
            label.lon,
            label.lat,
            label.text,
            size=8,
            color=colour,
            ha="center",
            va="center",
            path_effects=halo,
        )
        box = text.get_window_extent().padded(6)
        if all(frame.contains(*corner) for corner in box.corners()) and not box.count_overlaps(
            taken
        ):
            taken.append(box)
        else:
            text.remove()
