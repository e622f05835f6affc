"""The parts of a report page, shown as HTML or as text in a terminal."""

import math
import textwrap
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from fleetswitch.maps.leaflet import Embedded


@dataclass(frozen=True)
class TextTable:
    """A table of text. The columns in `words` are left-aligned; the others hold figures."""

    caption: str
    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    words: Sequence[int] = (0,)

    def first(self, most_rows: int) -> "TextTable":
        more = f" (the first {most_rows} of {len(self.rows):,})" * (len(self.rows) > most_rows)
        return replace(self, caption=self.caption + more, rows=self.rows[:most_rows])

    def as_text(self) -> str:
        lines = [self.header, *self.rows]
        widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
        aligned = (
            "  ".join(
                cell.ljust(width) if at in self.words else cell.rjust(width)
                for at, (cell, width) in enumerate(zip(line, widths, strict=True))
            ).rstrip()
            for line in lines
        )
        return f"{self.caption}\n" + textwrap.indent("\n".join(aligned), "  ")


@dataclass(frozen=True)
class Figure:
    caption: str
    svg_base64: str


@dataclass(frozen=True)
class Section:
    heading: str
    paragraphs: Sequence[str] = ()
    figures: Sequence[Figure] = ()
    tables: Sequence[TextTable] = ()
    map: "Embedded | None" = None


def short_usd(value: float) -> str:
    """To three digits, for a sentence."""
    for size, word in ((1e9, "billion"), (1e6, "million")):
        if abs(value) >= 0.9995 * size:
            return f"{'-' * int(value < 0)}${abs(value) / size:.3g} {word}"
    return usd(float(f"{value:.3g}"))


def usd(value: float | None, decimals: int = 0) -> str:
    if value is None or not math.isfinite(value):
        return "n/a"
    return f"{'-' if round(value, decimals) < 0 else ''}${abs(value):,.{decimals}f}"


def number(value: float | None, missing: str = "never") -> str:
    """About four significant digits, and never an exponent for an everyday size."""
    if value is None or not math.isfinite(value):
        return missing
    if abs(value) >= 1000:
        return f"{value:,.0f}"
    return f"{value:.4g}"


def percent(share: float | None, decimals: int = 1) -> str:
    if share is None or not math.isfinite(share):
        return "n/a"
    return f"{round(100 * share, decimals) + 0.0:.{decimals}f}%"


def chance(probability: float) -> str:
    """A sampled chance, which is never shown as certain."""
    return (
        "under 1%"
        if probability < 0.01
        else "over 99%"
        if probability > 0.99
        else percent(probability, 0)
    )


def quantity(value: float, unit: str) -> str:
    """A scenario's number, to three digits and with its unit."""
    if not math.isfinite(value):
        return "none"
    short = float(f"{value:.3g}")
    if unit == "$":
        return usd(short, 0 if abs(short) >= 10 or not short else 2)
    unit = unit.removesuffix("s") if short == 1 else unit
    return f"{number(100 * short)}%" if unit == "share" else f"{number(short)} {unit}".strip()


def counted(count: float, noun: str, plural: str = "") -> str:
    return f"{count:,.0f} {noun if count == 1 else plural or noun + 's'}"


def setting(value: object) -> str:
    """A scenario's value."""
    return number(value, "inf") if isinstance(value, float) else str(value)
