"""The parts of a report page, shown as HTML or as text in a terminal."""

import math
import textwrap
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

if TYPE_CHECKING:  # a report without a map does not load folium
    from fleetswitch.maps.leaflet import Embedded

# What a cell holds when there is nothing to tell.
BLANKS = frozenset(["", "–", "0", "0%", "0.0%", "$0", "$0.00", "n/a", "never", "none"])
NOTE_WIDTH = 96  # letters, in a terminal


@dataclass(frozen=True)
class TextTable:
    """A table of text. The columns in `words` are left-aligned; the others hold figures."""

    caption: str
    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    words: Sequence[int] = (0,)
    note: str = ""  # stands beneath it

    def without_blank_columns(self, blanks: Collection[str] = BLANKS) -> "TextTable":
        """Less each column of figures that has nothing but `blanks`."""
        kept = [
            column
            for column in range(len(self.header))
            if column in self.words or any(row[column] not in blanks for row in self.rows)
        ]
        return replace(
            self,
            header=[self.header[column] for column in kept],
            rows=[[row[column] for column in kept] for row in self.rows],
            words=[kept.index(column) for column in self.words],
        )

    def first(self, most_rows: int) -> "TextTable":
        """The top of the table, with a caption that says so if any rows are cut."""
        if len(self.rows) <= most_rows:
            return self
        caption = f"{self.caption} (the first {most_rows} of {len(self.rows):,})"
        return replace(self, caption=caption, rows=self.rows[:most_rows])

    def as_text(self) -> str:
        """In aligned columns, under its caption."""
        rows = [self.header, *self.rows]
        widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
        lines = "\n".join(self._aligned(row, widths) for row in rows)
        if self.note:
            lines = f"{lines}\n{textwrap.fill(self.note, NOTE_WIDTH)}".lstrip("\n")
        return f"{self.caption}\n{textwrap.indent(lines, '  ')}"

    def _aligned(self, row: Sequence[str], widths: Sequence[int]) -> str:
        cells = []
        for column, (cell, width) in enumerate(zip(row, widths, strict=True)):
            align = str.ljust if column in self.words else str.rjust
            cells.append(align(cell, width))
        return "  ".join(cells).rstrip()


@dataclass(frozen=True)
class Figure:
    """A chart or a still map."""

    caption: str
    svg_base64: str


@dataclass(frozen=True)
class Section:
    """A page shows its paragraphs, its map, its figures and its tables, in that order."""

    heading: str
    paragraphs: Sequence[str] = ()
    figures: Sequence[Figure] = ()
    tables: Sequence[TextTable] = ()
    map: "Embedded | None" = None


def short_usd(value: float) -> str:
    """To three digits, for a sentence."""
    sign = "-" if value < 0 else ""
    for size, word in ((1e9, "billion"), (1e6, "million")):
        rounds_to_size = abs(value) >= 0.9995 * size
        if rounds_to_size:
            return f"{sign}${abs(value) / size:.3g} {word}"
    return usd(significant(value, digits=3))


def significant(value: float, digits: int) -> float:
    """Rounded to so many significant digits."""
    return float(f"{value:.{digits}g}")


def usd(value: float | None, decimals: int = 0) -> str:
    """Dollars, with no minus sign on an amount that rounds to nothing."""
    if value is None or not math.isfinite(value):
        return "n/a"
    sign = "-" if round(value, decimals) < 0 else ""
    return f"{sign}${abs(value):,.{decimals}f}"


def number(value: float | None, missing: str = "never") -> str:
    """About four significant digits, and never an exponent for an everyday size."""
    if value is None or not math.isfinite(value):
        return missing
    if abs(value) >= 1000:
        return f"{value:,.0f}"
    return f"{value:.4g}"


def percent(share: float | None, decimals: int = 1) -> str:
    """A share of one as a percentage, with no minus sign on one that rounds to nothing."""
    if share is None or not math.isfinite(share):
        return "n/a"
    return f"{100 * share:z.{decimals}f}%"


def short_percent(share: float) -> str:
    """For a sentence: with a decimal only below 10%."""
    return percent(share, decimals=0 if share >= 0.1 else 1)


def chance(probability: float) -> str:
    """A sampled chance, which is never shown as certain."""
    if probability < 0.01:
        return "under 1%"
    if probability > 0.99:
        return "over 99%"
    return percent(probability, decimals=0)


def quantity(value: float, unit: str) -> str:
    """A scenario's number, to three digits and with its unit."""
    if not math.isfinite(value):
        return "none"
    short = significant(value, digits=3)
    if unit == "$":
        needs_cents = 0 < abs(short) < 10
        return usd(short, decimals=2 if needs_cents else 0)
    if unit == "share":
        return f"{number(100 * short)}%"
    if short == 1:
        unit = unit.removesuffix("s")
    return f"{number(short)} {unit}".strip()


def in_words(items: Sequence[str], conjunction: str = "and") -> str:
    """Such as "vans, bikes and drones"."""
    if len(items) < 2:
        return "".join(items)
    return f"{', '.join(items[:-1])} {conjunction} {items[-1]}"


def mid_sentence(words: str) -> str:
    """A label with a small first letter, so that a unit such as kWh keeps its own."""
    return words[:1].lower() + words[1:]


def setting(value: object) -> str:
    """A scenario's value."""
    if isinstance(value, float):
        return number(value, missing="inf")
    return str(value)
