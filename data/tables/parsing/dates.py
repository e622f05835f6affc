"""A column of dates. One format must fit all of it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fleetswitch.data.tables.cells import (
    Distinct,
    Numbers,
    Positions,
    Table,
    Texts,
    matches,
    share_matching,
)
from fleetswitch.data.tables.parsing.date_formats import (
    FORMATS,
    ORDERED_FORMATS,
    TIME_BEFORE_YEAR,
    TIME_OF_DAY,
    fits,
    has_year,
    parse,
    tidy,
)
from fleetswitch.data.tables.parsing.numbers import UNKNOWN
from fleetswitch.data.tables.reading import DateColumn, DateOrder, TimeUnit

Days = NDArray[np.datetime64]

# What databases write for "no date": zeros, or the first or last day that they can hold.
NO_DATE = (
    r"[0\s/:.T-]+Z?|(?:0001|1753|1900|1970)-?01-?01.*|1899-12-3[01].*|9999-?12-?31.*"
    r"|0?1/0?[01]/(?:0001|1900|1970).*|12/3[01]/(?:1899|9999).*"
)
UNIX_TIME = r"1\d{9}(?:\d{3})?(?:\.\d+)?"  # in seconds or milliseconds
TO_THE_HOUR = (r"(\d\d?):\d\d(?::\d\d(?:\.\d+)?)?", r"\1:00")
HOUR = r"(?i)(?<!\d)(?P<hour>\d\d?):00(?::00)?\s*(?:(?P<half>[ap])\.?m)?"
LONGEST_WEEKEND_GAP_DAYS = 4
LEAST_MONTHLY_GAP_DAYS = 20
MOST_IF_EVEN, LEAST_IF_UNEVEN = 3, 10  # the longest gap between dates, over the median one


@dataclass(frozen=True)
class Dated:
    """The date of each of a table's rows, or of each of its columns."""

    source: str
    days: Days  # the different ones; NaT for an empty cell
    of_row: Positions
    unit: TimeUnit  # the period that the dates themselves or their heading name, if any
    has_years: bool
    order: DateOrder | None = None  # if they are written as 1/2/24, and show which is meant

    @property
    def by_row(self) -> Days:
        """Each row's date."""
        return self.days[self.of_row]

    def at(self, positions: Positions) -> "Dated":
        """The dates of these rows."""
        return replace(self, of_row=self.of_row[positions])


def is_date_cell(cells: Texts) -> "pd.Series[bool]":
    """Whether each cell says more than that there is no date."""
    return ~(cells.str.lower().isin(UNKNOWN) | matches(cells, NO_DATE))


def holds_unix_times(table: Table, column: str) -> bool:
    """Whether the column counts seconds or milliseconds since 1970."""
    cells = table.sample(column)
    return share_matching(cells[is_date_cell(cells)], UNIX_TIME) > 0.9


def read_dates(
    table: Table,
    columns: Sequence[DateColumn],
    order: DateOrder | None = None,
    time_zone: str | None = None,
) -> Dated:
    """From one column, or from a year's and those that narrow it down.

    With a `time_zone`, the times are in UTC, and their dates are those of that zone's clock.
    """
    first = columns[0].column
    source = "column " + " and ".join(each.column for each in columns)
    if holds_unix_times(table, first):
        return _from_unix_times(table, first, source, time_zone or "UTC")

    cells = table.distinct(first, TO_THE_HOUR) if time_zone else _joined(table, columns)
    is_known = is_date_cell(cells.values).to_numpy()
    if not is_known.any():
        raise table.no_column(f"no dates in column {first}", "--date-column")
    named_unit = columns[-1].unit
    form, readings = _format(table, first, cells.values[is_known], order, named_unit)
    days = np.full(len(is_known), np.datetime64("NaT"), "M8[D]")
    days[is_known] = readings[form]
    if time_zone:
        days = _local_days(days + _hours(cells.values), time_zone)

    unit = FORMATS[form]
    if not unit and form != "d%j" and named_unit != "day":
        unit = named_unit
    shown_order: DateOrder | None = None
    if form == "dmy":
        shown_order = "dmy"
    elif form == "mdy" and ("dmy" not in readings or len(set(readings[form])) > 1):
        shown_order = "mdy"
    return Dated(source, days, cells.of_row, unit, has_year(form), shown_order)


def _format(
    table: Table, column: str, cells: Texts, order: DateOrder | None, named_unit: TimeUnit
) -> tuple[str, dict[str, Days]]:
    """The format of these cells, and their days in every format that fits them all."""
    of_cell, distinct = pd.factorize(cells.map(tidy))
    texts = list(distinct)
    forms = [form for form in FORMATS if form not in ORDERED_FORMATS or order in (None, form)]
    likely = [form for form in forms if fits(texts[:20], form)] or forms
    tried = {
        form: np.array([parse(text, form) for text in texts], "M8[D]")[of_cell] for form in likely
    }
    readings = {form: days for form, days in tried.items() if not np.isnat(days).any()}
    if not readings:
        is_odd = min(map(np.isnat, tried.values()), key=np.count_nonzero)
        why = "is not a date like the others. Write it as 2024-01-31"
        raise table.bad_cell(cells.index[is_odd][0], column, why)

    form = next(iter(readings))
    if form == "mdy" and "dmy" in readings:
        form = _likelier_order(readings)
        if not form:
            row = cells.index[readings["mdy"] != readings["dmy"]][0]
            why = "could be month or day first. Add --date-order mdy or dmy"
            raise table.bad_cell(row, column, why)
    if form == "%b-%y" and named_unit != "month" and _are_days_of_months(readings):
        if len(set(readings[form])) == 2:
            why = "could end in a day or a year. Write it as 2024-01-31 or 2024-01"
            raise table.bad_cell(cells.index[0], column, why)
        form = "%b-%d"
    return form, readings


def _likelier_order(readings: dict[str, Days]) -> str:
    """Read the wrong way round, dates are uneven, or a month apart on no month's first day."""
    if np.array_equal(readings["mdy"], readings["dmy"]) or len(set(readings["mdy"])) == 1:
        return "mdy"
    gap_days = {
        order: np.diff(np.unique(readings[order])).astype(float) for order in ORDERED_FORMATS
    }
    return _order_of_daily_dates(readings, gap_days) or _order_of_even_dates(gap_days)


def _order_of_daily_dates(readings: dict[str, Days], gap_days: dict[str, Numbers]) -> str:
    tight, loose = sorted(gap_days, key=lambda order: gap_days[order].sum())
    is_daily = gap_days[tight].max() <= LONGEST_WEEKEND_GAP_DAYS
    other_skips_months = gap_days[loose].max() > LEAST_MONTHLY_GAP_DAYS
    other_is_monthly = (readings[loose] == readings[loose].astype("datetime64[M]")).all()
    return tight if is_daily and other_skips_months and not other_is_monthly else ""


def _order_of_even_dates(gap_days: dict[str, Numbers]) -> str:
    unevenness = {order: gaps.max() / np.median(gaps) for order, gaps in gap_days.items()}
    even, uneven = sorted(unevenness, key=lambda order: unevenness[order])
    is_clear = unevenness[even] <= MOST_IF_EVEN and unevenness[uneven] >= LEAST_IF_UNEVEN
    return even if is_clear else ""


def _are_days_of_months(readings: dict[str, Days]) -> bool:
    """Mar 11, Mar 12 and Mar 13 are days, and not one month of three years."""
    if "%b-%d" not in readings or len(set(readings["%b-%d"])) < 2:
        return False
    gaps_as_days = np.diff(np.unique(readings["%b-%d"])).astype(int)
    gaps_as_months = np.diff(np.unique(readings["%b-%y"])).astype(int)
    return bool(np.median(gaps_as_days) <= 7 and np.median(gaps_as_months) > 92)


def _joined(table: Table, columns: Sequence[DateColumn]) -> Distinct:
    """The parts of each row's date, with hyphens between them."""
    if len(columns) == 1:
        return _part(table, columns[0], marked_units=("week", "quarter", "month", "day"))
    parts = [_part(table, column, marked_units=("week", "quarter")) for column in columns]
    combination = np.ravel_multi_index(
        [part.of_row for part in parts], [len(part.values) for part in parts]
    )
    _, first_rows, of_row = np.unique(combination, return_index=True, return_inverse=True)
    texts_by_part = [part.at(first_rows).spread(part.values) for part in parts]
    texts = ["-".join(each) if each[0] else "" for each in zip(*texts_by_part, strict=True)]
    return Distinct(pd.Series(texts, table.rows[first_rows], dtype=object), of_row)


def _part(table: Table, part: DateColumn, marked_units: Sequence[str]) -> Distinct:
    """Without times of day, and with a bare number marked by its unit: week 3 as w3."""
    sample = table.sample(part.column)
    trim = None
    if sample.str.contains(r":\d\d.* \d{4}$").any():
        trim = TIME_BEFORE_YEAR
    elif sample.str.contains(":").any():
        trim = TIME_OF_DAY
    cells = table.distinct(part.column, trim)
    if part.unit not in marked_units:
        return cells
    letter = part.unit[0]
    values = cells.values.str.replace(r"^\d\d?$", rf"{letter}\g<0>", regex=True)
    if part.unit in ("week", "quarter"):
        values = values.str.replace(r"^(\d{4})-?(\d\d?)$", rf"\1{letter}\2", regex=True)
    return Distinct(values, cells.of_row)


def _hours(cells: Texts) -> NDArray[np.timedelta64]:
    """Each cell's hour of the day. A spreadsheet gives midnight as a bare date."""
    parts = cells.str.extract(HOUR)
    hour = parts["hour"].astype(float).fillna(0)
    half = parts["half"].fillna("").astype(str).str.lower()
    hour = hour.where(half == "", hour % 12 + 12 * (half == "p"))
    return hour.to_numpy().astype("m8[h]")


def _from_unix_times(table: Table, column: str, source: str, time_zone: str) -> Dated:
    numbers = pd.to_numeric(table.text(column).to_pandas(), errors="coerce").to_numpy(dtype=float)
    seconds = np.where(numbers > 1e11, numbers / 1000, numbers)
    is_known = (seconds > 0) & (seconds < 4e9)
    of_row, hours = pd.factorize(np.where(is_known, seconds // 3600, -1).astype(int))
    moments = np.where(hours < 0, np.datetime64("NaT", "h"), hours.astype("M8[h]"))
    return Dated(source, _local_days(moments, time_zone), of_row, unit="", has_years=True)


def _local_days(utc_moments: Days, time_zone: str) -> Days:
    local = pd.DatetimeIndex(utc_moments.astype("M8[s]"), tz="UTC").tz_convert(time_zone)
    return local.tz_localize(None).to_numpy().astype("M8[D]")
