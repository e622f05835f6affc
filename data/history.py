"""A history of volumes from a user's table: by day, week, month or year; in total or by zone."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from fleetswitch.data.codes import KEY_NAMES
from fleetswitch.data.dates import is_dates, read_dates
from fleetswitch.data.numbers import is_numeric, read_amounts
from fleetswitch.data.tables import Table, TableSource, read_table
from fleetswitch.data.zone_values import BOOKKEEPING_NAMES, VALUE_NAMES
from fleetswitch.errors import InputError, listing

DATE_NAMES = ("date|day|week|month|quarter|year|period|time|ds", ".*(date|week|month|period).*")
# Each period's pandas frequency, and the gaps in days between dates that point to it.
PERIODS = {
    "day": ("D", 1, 3),
    "week": ("W", 6, 8),
    "month": ("M", 28, 31),
    "quarter": ("Q", 89, 92),
    "year": ("Y", 365, 366),
}


@dataclass(frozen=True)
class History:
    name: str
    period: str
    per_day: pd.DataFrame  # mean daily volume, by each period's first day and by zone
    days: "pd.Series[int]"  # the length of each period


def read_history(
    source: TableSource,
    notices: list[str],
    date_column: str | None,
    demand_column: str | None,
    key_column: str | None,
    date_order: str | None,
) -> History:
    table = read_table(source)
    dated = [table.column(date_column, "--date-column")] if date_column else _date_columns(table)
    table = table.without_totals(dated[0])
    text = table.cells[dated].agg("-".join, axis=1) if len(dated) > 1 else table.cells[dated[0]]
    dates = read_dates(table, dated[0], text, date_order)
    keys = [table.column(key_column, "--key-column")] if key_column else table.named(KEY_NAMES)
    columns = _volume_columns(table, {*dated, *keys[:1]}, demand_column)
    volumes = pd.DataFrame({column: read_amounts(table, column) for column in columns})
    is_long = bool(keys) and len(columns) == 1 and keys[0] not in columns
    notices.append(
        f"{table.name}: dates from column {' and '.join(dated)}, volumes from "
        f"{listing(columns, 4)}{f', zones from {keys[0]}' if is_long else ''}."
    )

    groups = [dates, table.cells[keys[0]]] if is_long else [dates]
    grouped = volumes.groupby(groups)
    if grouped.ngroups < len(volumes):
        notices.append(f"{table.name}: rows that share a date were added up.")
    totals = grouped.sum(min_count=1)
    by_zone = totals[columns[0]].unstack() if is_long else totals
    return _per_day(table.name, by_zone)


def _date_columns(table: Table) -> list[str]:
    years, months = table.named(["year"]), table.named(["month"])
    if years and months and not table.named(["date"]):
        return [years[0], months[0], *table.named(["day"])[:1]]
    for column in [*table.named(DATE_NAMES), *map(str, table.cells)]:
        if is_dates(table.cells[column], named=column in table.named(DATE_NAMES)):
            return [column]
    raise table.no_column("no column of dates", "--date-column")


def _volume_columns(table: Table, taken: set[str], typed: str | None) -> list[str]:
    """One column of volumes, or one for each zone."""
    if typed:
        return [table.column(typed, "--demand-column")]
    excluded = taken | set(table.named([BOOKKEEPING_NAMES, DATE_NAMES[0]]))
    numeric = [str(c) for c in table.cells if c not in excluded and is_numeric(table, str(c))]
    if not numeric:
        raise table.no_column("no column of volumes", "--demand-column")
    named = [name for name in table.named([*VALUE_NAMES["demand"], "total"]) if name in numeric]
    if named:
        return named[:1]
    if len(numeric) > 1 and not all(any(map(str.isdigit, name)) for name in numeric):
        raise table.no_column("several columns that could be the volume", "--demand-column")
    return numeric


def _per_day(name: str, volumes: pd.DataFrame) -> History:
    dates = pd.DatetimeIndex(volumes.index)
    if len(dates) < 4:
        raise InputError(f"{name} has {len(dates)} dates. Give at least 4.")
    gap_days = int(np.quantile(np.diff(dates).astype("timedelta64[D]").astype(int), 0.4))
    period = next((key for key, (_, low, high) in PERIODS.items() if low <= gap_days <= high), None)
    if period is None:
        raise InputError(
            f"{name} has dates about {gap_days} days apart. "
            "Give volumes by day, week, month, quarter or year."
        )
    spans = dates.to_period(PERIODS[period][0])
    starts = dates if period == "week" else spans.start_time
    days = pd.Series((spans.end_time - spans.start_time).days + 1, index=starts)
    if starts.has_duplicates:
        raise InputError(
            f"{name} is by {period}, but has two dates in the {period} of "
            f"{starts[starts.duplicated()][0].date()}. Keep one period throughout."
        )
    return History(name, period, volumes.set_axis(starts).div(days, axis=0), days)
