"""The one reader of users' tables: CSV, TSV, Excel, Census downloads and JSON, as cells of text."""

import csv
import io
import json
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime, time
from itertools import pairwise
from pathlib import Path

import pandas as pd

from fleetswitch.data.files import decode, read_bytes, refuse_over
from fleetswitch.errors import InputError, listing

TableSource = str | Path | pd.DataFrame
MAX_TABLE_BYTES = 200_000_000
DELIMITERS = ",;\t|"
WORKBOOK_SIGNATURES = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
TOTALS = re.compile(r"(grand |sub ?-?)?(totals?|sum)( .*|:)?|all( zones| zips)?", re.IGNORECASE)
INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f"))


@dataclass(frozen=True)
class Table:
    """`cells` is indexed by the row numbers that the user sees."""

    name: str
    cells: pd.DataFrame
    delimiter: str = ""

    def named(self, patterns: Sequence[str]) -> list[str]:
        """Columns whose name matches a pattern, ignoring case and punctuation; best first."""
        found = [
            column
            for pattern in patterns
            for column in self.cells.columns
            if re.fullmatch(pattern, _plain(column))
        ]
        return list(dict.fromkeys(found))

    def column(self, typed: str, flag: str) -> str:
        if typed in self.cells.columns:
            return typed
        if found := self.named([re.escape(_plain(typed))]):
            return found[0]
        raise self.no_column(f"no column called {typed!r}", flag)

    def no_column(self, what: str, flag: str = "") -> InputError:
        mend = f"Choose one with {flag}" if flag else "Add or rename one"
        return InputError(
            f"{self.name} has {what}. Its columns are: {listing(self.cells.columns, 40)}. {mend}."
        )

    def bad_cell(self, row: object, column: str, why: str) -> InputError:
        value = self.cells[column].loc[row]  # type: ignore[call-overload]
        return InputError(f"{self.name}, row {row}, column {column}: {value!r} {why}.")

    def without_totals(self, key: str) -> "Table":
        """The table without rows that a spreadsheet would use to sum the others."""
        keys = self.cells[key]
        is_total = keys.str.fullmatch(TOTALS)
        unnamed = self.cells[keys == ""]
        labelled = [any(TOTALS.fullmatch(cell) for cell in row) for row in unnamed.to_numpy()]
        dropped = keys.index[is_total].union(unnamed.index[labelled])
        return Table(self.name, self.cells.drop(dropped), self.delimiter)


def read_table(source: TableSource) -> Table:
    if isinstance(source, pd.DataFrame):
        return from_frame(source, "the DataFrame")
    path = Path(source)
    raw = read_bytes(path, MAX_TABLE_BYTES)
    if raw.startswith(WORKBOOK_SIGNATURES):
        return _from_rows(path.name, _workbook_rows(raw, path.name))
    text = decode(raw, path.name)
    if re.match(r'\s*(\[\s*[\[{\]]|\{\s*["}])', text):
        return _from_json(text, path.name)
    if re.match(r"\s*<(!doctype|html|\?xml)", text, re.IGNORECASE):
        raise InputError(f"{path.name} is a web page, not a table. Download or export it again.")
    if declared := re.match(r'"?sep=(.)"?\n', text):
        text, delimiter = "\n" + text[declared.end() :], declared[1]
    else:
        delimiter = max(DELIMITERS, key=lambda candidate: _regularity(text[:50_000], candidate))
    try:
        rows = list(csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True))
    except csv.Error as error:
        raise InputError(f"{path.name} is not a table ({error}). Check its quotes.") from None
    return _from_rows(path.name, rows, delimiter)


def from_frame(frame: pd.DataFrame, name: str) -> Table:
    is_row_number = frame.index.name is None and pd.api.types.is_integer_dtype(frame.index)
    frame = frame.reset_index(drop=is_row_number or frame.index.name in frame.columns)
    frame = pd.DataFrame(frame.loc[:, frame.dtypes.astype(str) != "geometry"])
    cells = frame.astype(object).where(frame.notna(), None).map(_text)
    cells.columns = pd.Index(_distinct([str(column) for column in frame.columns]))
    cells.index += 1
    return Table(name, cells.astype(str))


def _text(cell: object) -> str:
    if isinstance(cell, float):
        # Never three decimals, which could pass for a thousands separator.
        return str(int(cell)) if cell.is_integer() else re.sub(r"(\.\d{3})$", r"\g<1>0", str(cell))
    if isinstance(cell, datetime):
        return (cell.date() if cell.time() == time() else cell.replace(tzinfo=None)).isoformat()
    text = "" if cell is None else str(cell)
    text = (text if text.isascii() else text.translate(INVISIBLE)).strip()
    # Spreadsheets keep text from being read as a number or formula with ="..." or an apostrophe.
    if text.startswith(('="', "'")):
        return re.sub(r"""^(?:="(.*)"|'([-+=@\d].*))$""", r"\1\2", text)
    return text


def _plain(name: str) -> str:
    return re.sub(r"[\W_]", "", name.lower())


def _regularity(sample: str, delimiter: str) -> tuple[int, int]:
    """How many rows share the commonest width above one, and that width."""
    try:
        widths = Counter(map(len, csv.reader(io.StringIO(sample), delimiter=delimiter)))
    except csv.Error:
        return 0, 0
    return max(((rows, width) for width, rows in widths.items() if width > 1), default=(0, 0))


def _workbook_rows(raw: bytes, name: str) -> list[list[object]]:
    """The rows of the first visible sheet that holds a table."""
    from python_calamine import CalamineError, CalamineWorkbook, SheetVisibleEnum

    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(raw))
        for about in book.sheets_metadata:
            sheet = book.get_sheet_by_name(about.name)
            if about.visible == SheetVisibleEnum.Visible and min(sheet.height, sheet.width) > 1:
                refuse_over(name, sheet.height * sheet.width, MAX_TABLE_BYTES // 10, "cells")
                return [list(row) for row in sheet.to_python(skip_empty_area=False)]
    except CalamineError as error:
        raise InputError(
            f"{name} is not a workbook that can be read ({error}). If it is a zip, unpack it."
        ) from None
    return []


def _from_json(text: str, name: str) -> Table:
    try:
        content = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{name} is not valid JSON: {error}. Download it again.") from None
    if isinstance(content, dict) and isinstance(content.get("features"), list):
        content = [
            isinstance(each, dict) and each.get("properties") for each in content["features"]
        ]
    if isinstance(content, list) and all(isinstance(row, list) for row in content):
        return _from_rows(name, content)
    if isinstance(content, list) and all(isinstance(row, dict) for row in content):
        return from_frame(pd.DataFrame(content, dtype=object), name)
    raise InputError(
        f"{name} is JSON but not a table. Give a list of rows, as the Census API does."
    )


def _from_rows(name: str, raw_rows: Sequence[Sequence[object]], delimiter: str = "") -> Table:
    rows = {number: list(map(_text, row)) for number, row in enumerate(raw_rows, start=1)}
    rows = {number: row for number, row in rows.items() if any(row) and row[0][:3] != "```"}
    filled = {number: sum(map(bool, row)) for number, row in rows.items()}
    if max(filled.values(), default=0) < 2 or len(rows) < 2:
        raise InputError(f"{name} holds no table. It needs a header row and two columns or more.")

    numbers = list(rows)
    top = _header_position(list(rows.values())[:50])
    first_row = rows[numbers[top]]
    if any(map(str.isalpha, "".join(first_row))) and not first_row[0].isdigit():
        header, body = first_row, numbers[top + 1 :]
    else:
        header, body = [""] * len(first_row), numbers[top:]
    if body and rows[body[0]][0] == "Geography":  # data.census.gov's second header row
        body = body[1:]
    # Repeated headers come from joining files, and lone remarks from a report's footer.
    body = [number for number in body if rows[number] != header]
    while body and filled[body[-1]] == 1 and re.match(r"#|\S*[^\W\d]\S* \S+ \S", rows[body[-1]][0]):
        body.pop()
    if not body:
        raise InputError(f"{name} has a header but no rows. Export it again.")

    width = len(header)
    for number in body:
        if any(rows[number][width:]):
            raise InputError(
                f"{name}, row {number} has more cells than the header. "
                f"Put quotes round any value that contains {delimiter!r}."
            )
    padded = [(rows[number] + [""] * width)[:width] for number in body]
    cells = pd.DataFrame(padded, index=body, columns=_distinct(header), dtype=str)
    in_use = [bool(title) for title in header] | (cells != "").any().to_numpy()
    return Table(name, cells.loc[:, in_use], delimiter)


def _header_position(rows: list[list[str]]) -> int:
    """The header stands just above the data; titles and remarks above it are narrower."""
    filled = [sum(map(bool, row)) for row in rows]
    usual = Counter(count for count in filled if count > 1).most_common(1)
    wide = [at for at, count in enumerate(filled) if usual and count >= max(2, usual[0][0] - 1)]
    wide = [at for at in wide if not rows[at][0].startswith("#")] or wide or [0]
    for above, at in pairwise(wide):
        is_data = any(re.fullmatch(r"[-+$(]?\d[\d.,/ -]*", cell) for cell in rows[at])
        if is_data and not rows[at][0].endswith(":"):
            first_is_data = rows[wide[0]][0][:1].isdigit()
            is_labels = rows[above][0] == "Geography" and above != wide[0]
            has_header = not first_is_data and not is_labels and at <= wide[0] + 6
            return above if has_header and filled[above] > filled[wide[0]] else wide[0]
    return wide[0]


def _distinct(titles: list[str]) -> list[str]:
    seen: Counter[str] = Counter()
    names = []
    for position, title in enumerate(titles, start=1):
        name = " ".join(title.split()) or f"column {position}"
        seen[name] += 1
        names.append(name if seen[name] == 1 else f"{name} ({seen[name]})")
    return names
