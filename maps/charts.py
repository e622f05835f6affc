"""Charts as SVG. Series differ by dash or marker as well as by colour."""

import base64
import io
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, Literal

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure as Canvas
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullFormatter
from numpy.typing import ArrayLike

from fleetswitch.maps.page import Figure
from fleetswitch.maps.palette import ACCENT, INK, MUTED, RULE, SERIES

DENSITY = "Parcels per square mile a day"
DASHES = ("-", "--", "-.", (0, (1, 1)), (0, (6, 1.5, 1, 1.5, 1, 1.5)), (0, (8, 3)))
STYLE: Any = {
    "font.size": 10,
    "text.parse_math": False,
    "text.color": INK,
    "axes.labelcolor": MUTED,
    "axes.edgecolor": RULE,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "grid.color": "#edf0f3",
    "xtick.color": MUTED,
    "ytick.color": MUTED,
    "legend.frameon": False,
    "legend.fontsize": 9,
    "date.converter": "concise",
    "svg.fonttype": "none",
    "svg.hashsalt": "fleetswitch",
}


@dataclass(frozen=True)
class Line:
    label: str
    x: ArrayLike
    y: ArrayLike
    kind: Literal["line", "faint", "^", "v", "o", "s"] = "line"


@contextmanager
def axes_in_style(height_inches: float = 3.5) -> Iterator[Axes]:
    with mpl.rc_context(STYLE):
        yield Canvas(figsize=(5.2, height_inches), layout="constrained").add_subplot()


def as_figure(axes: Axes, caption: str) -> Figure:
    canvas: Any = axes.figure
    labels = axes.get_legend_handles_labels()[1]
    if len(labels) > 1:
        columns = min(len(labels), max(58 // (max(map(len, labels)) + 6), 1))
        canvas.legend(loc="outside upper center", ncols=columns, columnspacing=1.2)
    svg = io.BytesIO()
    canvas.savefig(svg, format="svg", metadata=dict.fromkeys(["Date", "Creator", "Format", "Type"]))
    return Figure(caption, base64.b64encode(svg.getvalue()).decode())


def _tick(value: float, _: int | None = None) -> str:
    for size, suffix in ((1e9, "bn"), (1e6, "m"), (1e4, "k")):
        if abs(value) >= size:
            return f"{value / (1e3 if suffix == 'k' else size):g}{suffix}"
    return f"{round(value, 9) + 0.0:,g}"


def _label(axis: Any, text: str, *, log: bool = False) -> None:
    axis.set_label_text(text)
    if log:
        low, high = axis.get_view_interval()
        narrow = LogLocator(subs=(1, 2, 5)) if high > 5 * low else MaxNLocator(6)
        axis.set_major_locator(narrow if high < 300 * low else LogLocator())
        axis.set_minor_formatter(NullFormatter())
    if text:  # an axis of dates needs no label, and keeps its own ticks
        axis.set_major_formatter(FuncFormatter(_tick))


def line_chart(
    caption: str,
    lines: Sequence[Line],
    x_label: str,
    y_label: str,
    *,
    log: Literal["", "x", "y", "xy"] = "",
    zero_line: bool = False,
) -> Figure:
    with axes_in_style() as axes:
        drawn = 0
        for line in lines:
            x, y = np.asarray(line.x), np.asarray(line.y, dtype=float)
            y = np.where(np.isfinite(y) & ((y > 0) | ("y" not in log)), y, np.nan)
            if not np.isfinite(y).any():
                continue
            style: dict[str, Any] = {"color": SERIES[drawn % 6], "linestyle": DASHES[drawn % 6]}
            if line.kind == "faint":
                style = {"color": "#8d98a3", "linewidth": 0.9}
            elif line.kind != "line":
                filled = line.kind in "^o"
                style = {"marker": line.kind, "linestyle": "", "markersize": 6, "zorder": 3}
                style |= {"color": INK, "markerfacecolor": INK if filled else "white"}
            drawn += line.kind == "line"
            axes.plot(x, y, label=line.label, **style)
        if zero_line:
            axes.axhline(0, color=MUTED, linewidth=0.8)
        axes.set(**{f"{axis}scale": "log" for axis in log})
        _label(axes.xaxis, x_label, log="x" in log)
        _label(axes.yaxis, y_label, log="y" in log)
        return as_figure(axes, caption)


def bar_chart(
    caption: str, values: Mapping[str, float], x_label: str, errors: Sequence[float] | None = None
) -> Figure:
    with axes_in_style(1 + 0.42 * len(values)) as axes:
        axes.barh(list(values), list(values.values()), 0.6, xerr=errors, color=ACCENT, ecolor=INK)
        axes.invert_yaxis()
        axes.grid(False, axis="y")
        _label(axes.xaxis, x_label)
        return as_figure(axes, caption)


def tornado_chart(
    caption: str, base: float, swings: Mapping[str, tuple[float, float]], x_label: str
) -> Figure:
    """`swings` holds each input's result at its lowest and at its highest value."""
    with axes_in_style(1.3 + 0.3 * len(swings)) as axes:
        low, high = np.array(list(swings.values())).T
        rows = np.arange(len(swings))
        axes.barh(rows - 0.18, low - base, 0.36, base, color="#f2b65a", label="Lowest value")
        axes.barh(rows + 0.18, high - base, 0.36, base, color=SERIES[3], label="Highest value")
        axes.axvline(base, color=INK, linewidth=0.8)
        axes.set_yticks(rows, list(swings), fontsize=8.5)
        axes.use_sticky_edges = False
        axes.invert_yaxis()
        axes.grid(False, axis="y")
        axes.xaxis.set_major_locator(MaxNLocator(4))
        _label(axes.xaxis, x_label)
        return as_figure(axes, caption)
