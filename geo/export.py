"""Zones as GeoJSON, CSV and Excel."""

import json
import re
from collections.abc import Callable, Hashable
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import shapely

from fleetswitch.geo.shapes import Shapes

DECIMALS = 6
FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")
NEEDS_QUOTES = re.compile(r'[",\n\r]')
TEXT = pa.large_string()


def attributes(zones: pd.DataFrame) -> pd.DataFrame:
    """The columns as every export holds them: rounded, with null for anything not finite."""
    columns = {str(name): cells for name, cells in zones.items()}
    decimals = [name for name, cells in columns.items() if cells.dtype.kind == "f"]
    values = np.array([columns[name].to_numpy() for name in decimals])
    # Tiny densities keep their digits, so that no zone with demand reads as having none.
    tidy = np.where(np.abs(values) < 1e-3, values.round(2 * DECIMALS), values.round(DECIMALS))
    tidy = np.where(np.isfinite(values), tidy + 0.0, np.nan)
    return pd.DataFrame(columns | dict(zip(decimals, tidy, strict=True)))


class Export:
    """A table to write as text. Its numbers are spelt out once, for every format."""

    def __init__(self, table: pd.DataFrame) -> None:
        self._table = table
        self._numbers = {
            name: _number_texts(cells)
            for name, cells in table.items()
            if pd.api.types.is_any_real_numeric_dtype(cells)
        }

    def geojson(self, outlines: Shapes) -> str:
        """RFC 7946: longitude and latitude, no `crs` member, outer rings counter-clockwise."""
        quote = json.JSONEncoder(ensure_ascii=False).encode
        parts: list[Any] = ['{"type":"Feature","properties":{']
        for at, name in enumerate(self._table):
            parts += [f"{',' * bool(at)}{quote(name)}:", self._texts(name, quote).fill_null("null")]
        shapes = pa.array(shapely.to_geojson(shapely.orient_polygons(outlines)), TEXT)
        features = ",\n".join(_joined([*parts, '},"geometry":', shapes, "}"], ""))
        return f'{{"type":"FeatureCollection","features":[\n{features}\n]}}\n'

    def csv(self) -> str:
        """Text that a spreadsheet would run as a formula gets a leading apostrophe."""
        columns = [self._texts(name, _csv_cell).fill_null("") for name in self._table]
        text = "\n".join([",".join(map(_csv_cell, self._table)), *_joined(columns, ","), ""])
        # Excel reads UTF-8 only after a byte-order mark, which other tools dislike.
        return text if text.isascii() else "\ufeff" + text

    def _texts(self, name: Hashable, quote: Callable[[Any], str]) -> pa.Array:
        """Null where a cell is missing."""
        if name in self._numbers:
            return self._numbers[name]
        codes, values = pd.factorize(self._table[name])
        return pa.array(map(quote, values.tolist()), TEXT).take(pa.array(codes, mask=codes < 0))


def _csv_cell(value: object) -> str:
    text = f"'{value}" if str(value).startswith(FORMULA_STARTS) else str(value)
    return '"{}"'.format(text.replace('"', '""')) if NEEDS_QUOTES.search(text) else text


def _number_texts(cells: "pd.Series[Any]") -> pa.Array:
    """Arrow writes numbers ten times as fast as Python does."""
    texts = pa.array(cells, from_pandas=True).cast(TEXT)
    if not pd.api.types.is_float_dtype(cells):
        return texts
    # A whole number keeps its point, or GIS tools would take the column for integers.
    is_bare = pc.ascii_is_decimal(pc.ascii_ltrim(texts, "-"))
    return pc.if_else(is_bare, pc.binary_join_element_wise(texts, *_scalars(".0", "")), texts)


def _joined(parts: list[Any], separator: str) -> list[str]:
    return list(pc.binary_join_element_wise(*_scalars(*parts, separator)).to_pylist())


def _scalars(*parts: Any) -> list[Any]:
    return [pa.scalar(part, TEXT) if isinstance(part, str) else part for part in parts]


def write_excel(sheets: dict[str, pd.DataFrame], path: Path) -> None:
    from openpyxl import Workbook
    from openpyxl.cell import WriteOnlyCell

    book = Workbook(write_only=True)
    for title, table in sheets.items():
        sheet = book.create_sheet(title)
        sheet.freeze_panes = "B2"
        filled = table.astype(object).where(table.notna(), None)
        for row in (tuple(table.columns), *filled.itertuples(index=False, name=None)):
            cells = list(row)
            for at, value in enumerate(row):
                if isinstance(value, str):
                    cells[at] = WriteOnlyCell(sheet, re.sub(r"[\x00-\x08\x0b-\x1f]", " ", value))
                    cells[at].data_type = "s"  # text, even if it starts with =
            sheet.append(cells)
    book.save(path)
