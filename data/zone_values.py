"""A value for each zone from a user's table: population, parcels or today's fleet."""

import re
from dataclasses import dataclass

import pandas as pd

from fleetswitch.data.bundle import zctas
from fleetswitch.data.codes import KEY_NAMES, ZIP_NAMES, Zones
from fleetswitch.data.numbers import UNKNOWN, is_numeric, read_amounts
from fleetswitch.data.tables import Table
from fleetswitch.errors import InputError, listing

BOOKKEEPING_NAMES = (
    "(object|f)?id|index|row|year|date|state(fp)?|county(fp)?|fips|lat(itude)?|lon(gitude)?|lng"
)
NOT_AN_AMOUNT = (
    ".*(cost|price|usd|revenue|weight|tracking).*|.*days|(order|parcel|shipment)(id|no|number)"
)
NEVER_THE_VALUE = (
    *KEY_NAMES,
    ".*(marginoferror|annotation|moe).*",
    r"[bp]\d+(m|ma|ea|m\d+)",
    BOOKKEEPING_NAMES,
    NOT_AN_AMOUNT,
)
PARCELS = "parcel|package|pkg|pieces"
# Each kind's names, best first. Only the first two are sure enough for a GIS file's attributes.
VALUE_NAMES = {
    "population": (
        "b01003(001e|e001)|p1001n|estimatetotal",
        r"(total?)?pop(ulation)?\d*|people|residents|inhabitants",
        "(?!.*density).*(population|people|residents|inhabitants).*",
    ),
    "demand": (
        f"(daily)?(({PARCELS})s?|demand|volume)((per|a)?day)?",
        f".*({PARCELS}).*da(y|ily).*|(daily|total|annual|weekly|monthly)({PARCELS})s?",
        ".*(demand|volume|deliveries|shipments|orders).*da(y|ily).*",
        f".*({PARCELS}).*",
        ".*(demand|volume|deliver|shipment|order).*",
    ),
}
FLEET_NAMES = (
    "(current|today|existing)s?(fleet)?",
    "fleet(type|name)?",
    ".*fleet(?!size).*",
    "mode|vehicle",
)
PERIOD_NAMES = ("(ship|delivery|scan)?(date|day)|week|month|quarter|year|period",)
# What a heading says of its unit, and the days or the multiple that this means.
DAYS_IN = {
    "annual|yearly|(per|a|/) ?y(ea)?r": 365,
    "monthly|(per|a|/) ?month": 365 / 12,
    "weekly|(per|a|/) ?w(ee)?k": 7,
}
THOUSANDS = r"\b000s\b|\(000\)|thousand"


@dataclass(frozen=True)
class ZoneValues:
    values: "pd.Series[float]"  # by zone; NaN where unknown
    source: str
    unplaced: dict[str, float]  # by code, as typed


def read_zone_values(
    table: Table,
    kind: str,
    zones: Zones,
    notices: list[str],
    key_column: str | None,
    value_column: str | None,
) -> ZoneValues:
    """Read `kind`, which is `population` or `demand`."""
    key = zones.key_column(table, key_column, "--key-column")
    table = table.without_totals(key)
    column, others = _value_column(table, kind, key, value_column)
    also = f" Other numbers: {listing(others, 6)}; pick one with --{kind}-column." if others else ""
    if not key_column and (zips := [name for name in table.named(ZIP_NAMES) if name != key]):
        also += f" Other codes: {listing(zips, 6)}; pick one with --key-column."
    what, scale = ("parcels a day", _to_daily(column)) if kind == "demand" else (kind, 1.0)
    scaled = "" if scale == 1 else f", times {scale:.4g} for the unit in its heading"
    notices.append(
        f"{table.name}: zones from column {key}, {what} from column {column}{scaled}.{also}"
    )

    values, typed = (
        read_amounts(table, column, whole=kind == "population") * scale,
        table.cells[key],
    )
    if values.isna().all():
        raise table.no_column(f"no figures in column {column}", f"--{kind}-column")
    if typed.iloc[-1] == "" and abs(values.iloc[-1] - values.iloc[:-1].sum()) < 0.5:
        values, typed = values.iloc[:-1], typed.iloc[:-1]  # a totals row without a label
    zone = zones.join(typed)
    repeated = zone.dropna()[zone.dropna().duplicated()]
    if kind == "population":
        differs = values.groupby(zone).transform("nunique") > 1
        if differs.any():
            raise table.bad_cell(differs.idxmax(), key, "has two populations. Keep one row of it")
    elif len(repeated):
        for period in table.named(PERIOD_NAMES):
            if (table.cells[period].groupby(zone).nunique() > 1).any():
                raise InputError(
                    f"{table.name} has several values of {period} for one zone. Give each zone's "
                    "average day; `fleetswitch fit` makes such a demand.csv from a history."
                )
        notices.append(
            f"{table.name}: rows for one zone were added up: {listing(repeated.unique())}."
        )
    grouped = values.groupby(zone)
    by_zone = grouped.first() if kind == "population" else grouped.sum(min_count=1)

    elsewhere = zone.isna() & zones.keys(typed).isin(zctas().index if zones.are_zctas else [])
    if kind == "demand" and elsewhere.any():
        notices.append(
            f"{table.name}: {elsewhere.sum():,} rows with {values[elsewhere].sum():,.0f} parcels "
            f"are for ZCTAs outside this plan: {listing(typed[elsewhere].unique(), 6)}."
        )
    lost = zone.isna() & ~elsewhere & ((typed != "") | (values > 0))
    unplaced = values[lost].groupby(typed[lost].replace("", "(no code)"), sort=False).sum()
    if len(unplaced):
        why = " (PO boxes and single firms have no ZCTA)" if zones.are_zctas else ""
        notices.append(
            f"{table.name}: {unplaced.sum():,.0f} {'parcels' if kind == 'demand' else 'people'} "
            f"are left unplaced, under codes that match no zone{why}: "
            f"{listing(f'{code} ({value:,.0f})' for code, value in unplaced.items())}."
        )
    return ZoneValues(
        by_zone.reindex(zones.codes),
        f"{table.name}, column {column}",
        {str(code): float(value) for code, value in unplaced.items()},
    )


def _to_daily(heading: str) -> float:
    text = heading.lower().replace("_", " ")
    periods = [
        days for pattern, days in DAYS_IN.items() if re.search(rf"(\b|(?=/))({pattern})", text)
    ]
    is_daily = not periods or re.search(r"daily|day\b", text)
    return (1000 if re.search(THOUSANDS, text) else 1) / (1 if is_daily else periods[0])


def sure_column(table: Table, kind: str, key: str) -> str | None:
    """A column that plainly holds `kind`, among attributes that may hold anything."""
    return next(
        (c for c in _named(table, VALUE_NAMES[kind][:2], key) if is_numeric(table, c)), None
    )


def _named(table: Table, patterns: tuple[str, ...], key: str) -> list[str]:
    """Of names that differ only by a year, the latest comes first."""
    excluded = {key, *table.named(NEVER_THE_VALUE)}
    names = [name for name in table.named(patterns) if name not in excluded]
    stems = [re.sub(r"(19|20)\d\d", "", name) for name in names]
    latest_first = sorted(zip(names, stems, strict=True), reverse=True)
    return [name for name, _ in sorted(latest_first, key=lambda pair: stems.index(pair[1]))]


def _value_column(table: Table, kind: str, key: str, typed: str | None) -> tuple[str, list[str]]:
    """The column to read, and the others that might have been meant."""
    flag = f"--{kind}-column"
    if typed:
        return table.column(typed, flag), []
    excluded = {key, *table.named(NEVER_THE_VALUE)}
    named = _named(table, VALUE_NAMES[kind], key)
    numeric = [
        name for name in table.cells if name not in excluded and is_numeric(table, str(name))
    ]
    candidates = [*(name for name in named if name in numeric), *named, *map(str, numeric)]
    if not candidates:
        raise table.no_column(f"no column that looks like {kind}", flag)
    return candidates[0], [str(name) for name in numeric if name != candidates[0]]


def read_current_fleets(
    table: Table, zones: Zones, notices: list[str], key_column: str | None
) -> tuple[str, "pd.Series[str]"]:
    """The table's fleet column, and the zone of each row that names a fleet."""
    key = zones.key_column(table, key_column, "--key-column")
    table = table.without_totals(key)
    others = [str(column) for column in table.cells if column != key]
    columns = table.named(FLEET_NAMES) or (others if len(others) == 1 else [])
    if not columns:
        raise table.no_column("no column called fleet")
    zone, fleets = zones.join(table.cells[key]), table.cells[columns[0]]
    notices.append(f"{table.name}: zones from column {key}, fleets from column {columns[0]}.")
    if zone.isna().any():
        strangers = listing(table.cells[key][zone.isna()])
        notices.append(f"{table.name}: these codes match no zone of this plan: {strangers}.")
    zone = zone[~fleets.str.lower().isin(UNKNOWN)].dropna()
    if (differs := fleets.groupby(zone).transform("nunique") > 1).any():
        raise table.bad_cell(differs.idxmax(), key, "has two fleets. Keep one row of it")
    return columns[0], zone
