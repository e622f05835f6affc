"""A stop log: where each van stopped, when it came and went, and what it left."""

from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd

from fleetswitch.data.tables.cells import Mask, Numbers, Table
from fleetswitch.data.tables.parsing.clock import (
    SECONDS_PER_DAY,
    read_durations,
    read_midnights,
    read_seconds,
)
from fleetswitch.data.tables.parsing.coordinates import read_points
from fleetswitch.data.tables.parsing.numbers import read_amounts
from fleetswitch.data.tables.parsing.weights import read_pounds
from fleetswitch.data.tables.readers.rows import (
    account_of,
    meets,
    no_row_counts,
    rows_meeting,
    without_bad_rows,
)
from fleetswitch.data.tables.readers.stops import MOST_PARCELS_A_STOP
from fleetswitch.data.tables.reading import FileAccount, Rule, StopLogReading
from fleetswitch.errors import InputError
from fleetswitch.notices import Noted, Notice, Notices, notice_if

MOST_BAD_SHARE = 0.1
LONGEST_PAUSE_SECONDS = 6 * 3600  # after it, the same route's name is another day's work
TIMES = ["arrival_s", "departure_s"]


@dataclass(frozen=True)
class RouteLog:
    """`rows` are by route and in driven order, with these columns; what is unknown is NaN.

    route, kind (stop, depot or break), lon, lat, arrival_s, departure_s, parcels, pounds, and the
    number of a row of the file.
    """

    name: str
    rows: pd.DataFrame
    reading: FileAccount
    notices: Notices


def read_stop_log(table: Table, reading: StopLogReading) -> RouteLog:
    """The log's visits, exactly as the reading says."""
    table = rows_meeting(table, reading.where)
    table = table.without(_lacks_route(table, reading.route_column), "no route")
    if not len(table):
        raise no_row_counts(table.name, table.left_out)
    read = partial(_rows, reading=reading)
    (table, rows), bad_row_notices = without_bad_rows(table, read, MOST_BAD_SHARE)
    rows["pounds"], weight_notices = _pounds(table, reading)
    rows = _in_driven_order(_on_their_days(rows, table, reading))

    is_repeat = pd.Series(False, rows.index)
    if reading.parcels_column:  # otherwise such rows are a stop's several parcels
        is_repeat = rows.drop(columns="row").duplicated() & rows["arrival_s"].notna()
    table = table.without(np.isin(table.rows, rows["row"][is_repeat]), "repeats another")
    visits = _one_row_a_visit(rows[~is_repeat], by_place=bool(reading.parcels_column))

    account = account_of(table, reading)
    joined = (
        f"{len(table):,} rows are {len(visits):,} visits: those with the same times are joined."
    )
    blanks = (visits["parcels"].isna() & (visits["kind"] == "stop")).sum()
    notices = (
        Notice(f"{table.name}: {_in_words(reading)}."),
        Notice(f"{table.name}: {account.sentence()}"),
        *bad_row_notices,
        *weight_notices,
        *notice_if(len(visits) < len(table), joined),
        *notice_if(blanks, f"Stops with no number of parcels are given one: {blanks:,}."),
    )
    return RouteLog(table.name, visits, account, notices)


def _in_words(reading: StopLogReading) -> str:
    count = "a parcel a row"
    if reading.parcels_column:
        count = f"parcels from {reading.parcels_column}"
    return (
        f"routes from column {reading.route_column}, places from "
        f"{' and '.join(reading.points.columns)}, times from "
        f"{' and '.join(reading.time_columns)}, and {count}"
    )


def _lacks_route(table: Table, column: str) -> Mask:
    """A report may give each name once, above its route's other rows. Those do not lack it."""
    is_blank = table.is_empty(column)
    if table[column][~is_blank].is_unique:
        return np.asarray(np.cumsum(~is_blank) == 0)
    if is_blank.mean() > MOST_BAD_SHARE:
        why = "names no route. Fill it in, or delete the row"
        raise table.bad_cell(table.rows[is_blank][0], column, why)
    return is_blank


def _rows(table: Table, reading: StopLogReading) -> pd.DataFrame:
    arrival, departure = _times(table, reading)
    parcels = _parcels(table, reading.parcels_column)
    lon, lat = read_points(table, reading.points, MOST_BAD_SHARE).T
    names = table[reading.route_column]
    # A row that delivers nothing is a depot or a break, according to its place in the route.
    kinds = {
        "break": _meets_any(table, reading.break_rows),
        "depot": _meets_any(table, reading.depot_rows),
        "empty": parcels == 0,
    }
    return pd.DataFrame(
        {
            "route": names.mask(names == "").ffill().to_numpy(),
            "kind": np.select(list(kinds.values()), list(kinds), "stop"),
            "lon": lon,
            "lat": lat,
            "arrival_s": arrival,
            "departure_s": departure,
            "parcels": parcels,
            "row": table.rows,
        }
    )


def _meets_any(table: Table, rules: tuple[Rule, ...]) -> Mask:
    is_met = np.zeros(len(table), dtype=bool)
    for rule in rules:
        is_met |= meets(table, rule)
    return is_met


def _times(table: Table, reading: StopLogReading) -> tuple[Numbers, Numbers]:
    """Arrivals and departures, in seconds. One may be the other and a duration."""

    def seconds(column: str | None) -> Numbers:
        if column is None:
            return np.full(len(table), np.nan)
        return read_seconds(table, column, reading.date_order)

    arrival, departure = seconds(reading.arrival_column), seconds(reading.departure_column)
    if reading.duration_column is None:
        return arrival, departure
    duration = read_durations(table, reading.duration_column, reading.duration_unit_seconds)
    if reading.arrival_column:
        return arrival, arrival + duration
    return departure - duration, departure


def _parcels(table: Table, column: str | None) -> Numbers:
    if column is None:
        return np.ones(len(table))
    parcels = read_amounts(table, column, whole=True)
    if (parcels > 0).any() and np.median(parcels[parcels > 0]) > MOST_PARCELS_A_STOP:
        raise InputError(
            f"{table.name}: column {column} is too large for parcels at a stop. Name the parcels "
            "with --demand-column."
        )
    return parcels


def _pounds(table: Table, reading: StopLogReading) -> Noted[Numbers]:
    unknown = np.full(len(table), np.nan)
    if reading.weights is None:
        return Noted(unknown)
    try:
        return Noted(read_pounds(table, reading.weights))
    except InputError as error:
        return Noted(unknown, (Notice(f"Weights are not used. {error}"),))


def _on_their_days(rows: pd.DataFrame, table: Table, reading: StopLogReading) -> pd.DataFrame:
    """Give times of day their dates. Without any, the clock's going far back is midnight."""
    is_bare = rows[TIMES].max() <= 2 * SECONDS_PER_DAY
    if not is_bare.any():
        return rows
    if not is_bare.all():
        raise InputError(
            f"{table.name} has dates with only one of its arrivals and departures. Write both "
            "alike."
        )
    midnight = pd.Series(0.0, rows.index)
    if reading.date_column:
        midnight = pd.Series(read_midnights(table, reading.date_column, reading.date_order))
        midnight = midnight.groupby(rows["route"]).transform(lambda each: each.ffill().bfill())
    route_day = [rows["route"], midnight]
    clock = rows["arrival_s"].fillna(rows["departure_s"]).groupby(route_day).ffill()
    goes_back = clock.groupby(route_day).diff() < -0.7 * SECONDS_PER_DAY
    days_later = goes_back.groupby(route_day).cumsum()
    rows[TIMES] = rows[TIMES].add(midnight + days_later * SECONDS_PER_DAY, axis=0)
    leaves_next_day = rows["departure_s"] < rows["arrival_s"] - SECONDS_PER_DAY / 2
    rows.loc[leaves_next_day, "departure_s"] += SECONDS_PER_DAY
    return rows


def _in_driven_order(rows: pd.DataFrame) -> pd.DataFrame:
    """A row with no time stays behind the one that it follows in the file."""
    clock = rows["arrival_s"].fillna(rows["departure_s"]).groupby(rows["route"]).ffill()
    clock = clock.groupby(rows["route"]).bfill()
    order = np.lexsort((rows["departure_s"], clock, pd.factorize(rows["route"])[0]))
    rows, clock = rows.iloc[order].reset_index(drop=True), clock.iloc[order].reset_index(drop=True)

    rows["route"] = _a_route_a_day(rows["route"], clock)
    rows["kind"] = _without_empty_visits(rows["kind"], rows["route"])
    return rows


def _a_route_a_day(route: "pd.Series[str]", clock: "pd.Series[float]") -> "pd.Series[str]":
    """A name that is used again after a long pause gets the number of its day."""
    starts_day = clock.groupby(route).diff() > LONGEST_PAUSE_SECONDS
    day = starts_day.groupby(route).cumsum() + 1
    has_several_days = day.groupby(route).transform("max") > 1
    with_day = route + " (day " + day.astype(str) + ")"
    return route.mask(has_several_days, with_day)


def _without_empty_visits(kind: "pd.Series[str]", route: "pd.Series[str]") -> "pd.Series[str]":
    """A visit that delivers nothing is the depot at either end of a route, and else a break."""
    stops = (kind == "stop").groupby(route)
    stops_so_far = stops.cumsum()
    is_at_an_end = (stops_so_far == 0) | (stops_so_far == stops.transform("sum"))
    is_empty = kind == "empty"
    kind = kind.mask(is_empty & is_at_an_end, "depot")
    return kind.mask(is_empty & ~is_at_an_end, "break")


def _one_row_a_visit(rows: pd.DataFrame, *, by_place: bool) -> pd.DataFrame:
    """Neighbouring rows with the same route and times, and with `by_place` point, are one visit."""
    columns = ["route", "kind", *TIMES]
    if by_place:
        columns += ["lon", "lat"]
    starts_visit = (rows[columns] != rows[columns].shift()).any(axis=1)
    by_visit = rows.groupby(starts_visit.cumsum())
    visits = by_visit.first()
    visits[["parcels", "pounds"]] = by_visit[["parcels", "pounds"]].sum(min_count=1)
    return visits.reset_index(drop=True)
