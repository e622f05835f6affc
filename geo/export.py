"""Zones as GeoJSON, CSV and Excel."""

import json
import re
from collections.abc import Callable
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


def geojson_text(table: pd.DataFrame, outlines: Shapes) -> str:
    """RFC 7946: longitude and latitude, no `crs` member, outer rings counter-clockwise."""
    quote = json.JSONEncoder(ensure_ascii=False).encode
    parts: list[Any] = ['{"type":"Feature","properties":{']
    for at, (name, cells) in enumerate(table.items()):
        parts += [f"{',' * bool(at)}{quote(name)}:", _cell_texts(cells, quote).fill_null("null")]
    shapes = pa.array(shapely.to_geojson(shapely.orient_polygons(outlines)), TEXT)
    features = ",\n".join(_joined([*parts, '},"geometry":', shapes, "}"], ""))
    return f'{{"type":"FeatureCollection","features":[\n{features}\n]}}\n'


def csv_text(table: pd.DataFrame) -> str:
    """Text that a spreadsheet would run as a formula gets a leading apostrophe."""
    columns = [_cell_texts(cells, _csv_cell).fill_null("") for _, cells in table.items()]
    text = "\n".join([",".join(map(_csv_cell, table.columns)), *_joined(columns, ","), ""])
    # Excel reads UTF-8 only after a byte-order mark, which other tools dislike: add it if needed.
    return text if text.isascii() else "\ufeff" + text


def _csv_cell(value: object) -> str:
    text = f"'{value}" if str(value).startswith(FORMULA_STARTS) else str(value)
    return '"{}"'.format(text.replace('"', '""')) if NEEDS_QUOTES.search(text) else text


def _cell_texts(cells: "pd.Series[Any]", quote: Callable[[Any], str]) -> pa.Array:
    """Null where a cell is missing. Arrow writes numbers ten times as fast as Python does."""
    if not pd.api.types.is_any_real_numeric_dtype(cells):
        codes, values = pd.factorize(cells)
        return pa.array(map(quote, values.tolist()), TEXT).take(pa.array(codes, mask=codes < 0))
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
