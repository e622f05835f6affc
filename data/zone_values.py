"""A value for each zone from a user's table: population, parcels or today's fleet."""

from dataclasses import dataclass

import pandas as pd

from fleetswitch.data.bundle import zctas
from fleetswitch.data.codes import KEY_NAMES, Zones
from fleetswitch.data.numbers import UNKNOWN, is_numeric, read_amounts
from fleetswitch.data.tables import Table
from fleetswitch.errors import listing

BOOKKEEPING_NAMES = (
    "(object|f)?id|index|row|year|date|state(fp)?|county(fp)?|fips|lat(itude)?|lon(gitude)?|lng"
)
NEVER_THE_VALUE = (
    *KEY_NAMES,
    ".*(marginoferror|annotation|moe).*",
    r"[bp]\d+(m|ma|ea|m\d+)",
    BOOKKEEPING_NAMES,
)
VALUE_NAMES = {
    "population": (
        "b01003(001e|e001)|p1001n",
        r"(total?)?pop(ulation)?\d*",
        "estimatetotal",
        "(?!.*density).*(population|people|residents|inhabitants).*",
    ),
    "demand": (
        "(daily)?(parcels|packages|demand|volume)((per|a)?day)?",
        ".*(parcel|package|pkg|demand|volume|deliver|shipment|order|pieces).*da(y|ily).*",
        ".*(parcel|package|pkg|demand|volume|deliver|shipment|order|pieces).*",
    ),
}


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
    what = "parcels a day" if kind == "demand" else kind
    notices.append(f"{table.name}: zones from column {key}, {what} from column {column}.{also}")

    values, typed = read_amounts(table, column, whole=kind == "population"), table.cells[key]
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


def _value_column(table: Table, kind: str, key: str, typed: str | None) -> tuple[str, list[str]]:
    """The column to read, and the others that might have been meant."""
    flag = f"--{kind}-column"
    if typed:
        return table.column(typed, flag), []
    excluded = {key, *table.named(NEVER_THE_VALUE)}
    named = [column for column in table.named(VALUE_NAMES[kind]) if column not in excluded]
    numeric = [
        name for name in table.cells if name not in excluded and is_numeric(table, str(name))
    ]
    candidates = [*(name for name in named if name in numeric), *named, *map(str, numeric)]
    if not candidates:
        raise table.no_column("no column of numbers", flag)
    return candidates[0], [str(name) for name in numeric if name != candidates[0]]


def read_current_fleets(
    table: Table, zones: Zones, notices: list[str], key_column: str | None
) -> tuple[str, "pd.Series[str]"]:
    """The table's fleet column, and the zone of each row that names a fleet."""
    key = zones.key_column(table, key_column, "--key-column")
    table = table.without_totals(key)
    others = [str(column) for column in table.cells if column != key]
    columns = table.named(("fleet", ".*fleet.*", "mode|vehicle|current")) or (
        others if len(others) == 1 else []
    )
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
