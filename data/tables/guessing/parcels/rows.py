"""Which rows of a table are parcels, where they go, and which of them are the same parcel."""

from dataclasses import replace

from fleetswitch.data.tables.guessing import rules
from fleetswitch.data.tables.guessing.dates import date_headings
from fleetswitch.data.tables.guessing.headings import direction
from fleetswitch.data.tables.guessing.instructions import (
    require_columns,
    typed_rules,
    with_typed_rules,
)
from fleetswitch.data.tables.guessing.keys import guess_keys, typed_keys
from fleetswitch.data.tables.guessing.parcels.draft import Draft
from fleetswitch.data.tables.guessing.places import guess_places, is_pivot_outline, zone_headings
from fleetswitch.data.tables.guessing.totals import MOST_ROWS_BY_HAND, without_totals
from fleetswitch.data.tables.parsing.codes import read_codes
from fleetswitch.data.tables.reading import Keys, ParcelReading, Places, Rule
from fleetswitch.errors import InputError
from fleetswitch.notices import warning_if


def find_places(draft: Draft) -> None:
    """Where the parcels go. Rows that are labelled as totals are dropped."""
    if draft.stored and not draft.told.key_column:
        places = draft.stored.places
        if places.zone_headings:  # next month's file may have other zones
            places = Places(zone_headings=zone_headings(draft.table, draft.zones))
        require_columns(draft.table, places.columns)
        if draft.zones and not places.columns:
            raise InputError("--reading names no column of zones. Add --key-column.")
    else:
        places = guess_places(
            draft.table, draft.zones, draft.told.key_column, has_one_count=draft.says_what_to_count
        )
        is_payers = places.codes and direction(places.codes.column) < 0 and draft.is_in_zctas
        draft.notices += warning_if(
            is_payers and not draft.told.key_column,
            f"{draft.table.name} has only the payers' ZIP codes, which are taken for where the "
            "parcels went. If they are, say so with --key-column.",
        )
    if places.codes:
        draft.table = without_totals(draft.table, read_codes(draft.table, places.codes))
    elif len(draft.table) < MOST_ROWS_BY_HAND:
        draft.table = without_totals(draft.table, draft.table.distinct(draft.table.columns[0]))
    if not len(draft.table):
        raise InputError(f"{draft.table.name} has only totals. Export it again.")
    draft.reading = ParcelReading(places)


def find_keys(draft: Draft) -> None:
    """The columns that tell one parcel or order from another."""
    places = draft.reading.places
    if draft.stored:
        keys = draft.stored.keys
    elif places.zone_headings or date_headings(draft.table, places.columns):
        keys = Keys()
    else:
        keys, notices = guess_keys(draft.table, places)
        if not draft.says_what_to_count:
            draft.notices += notices
    if draft.told.count_distinct:
        keys = typed_keys(draft.table, draft.told.count_distinct, keys)
    require_columns(draft.table, keys.columns)
    if not (draft.stored or keys.columns) and is_pivot_outline(draft.table, places):
        places = replace(places, carries_down=True)
    draft.reading = replace(draft.reading, places=places, keys=keys)


def find_rules(draft: Draft) -> None:
    """Which rows count."""
    table, keys = draft.table, draft.reading.keys
    typed, notices = typed_rules(table, draft.told.where, "--where")
    draft.notices += notices
    draft.settled_columns = {rule.column for rule in typed if rule.keeps}
    if draft.told.count_distinct:  # a row with no value is no parcel
        lacking = ("", *keys.placeholders)
        if table.is_empty(keys.columns[0]).any() or keys.placeholders:
            typed += (Rule(keys.columns[0], lacking, keeps=False),)

    if draft.stored:
        proposed = list(draft.stored.where)
        require_columns(table, [rule.column for rule in proposed])
        require_columns(table, [rule.unless.column for rule in proposed if rule.unless])
        draft.settled_columns |= {rule.column for rule in proposed if rule.keeps}
    else:
        proposed = rules.guess_rules(table, keys, draft.taken, in_us=draft.is_in_us)
    draft.use_rules(with_typed_rules(proposed, typed))

    counts_every_row = draft.says_what_to_count and not draft.told.count_distinct
    if draft.stored or counts_every_row or not keys.columns:
        return
    scan_rule = rules.delivery_scan_rule(draft.lines)
    if scan_rule and scan_rule.column not in draft.settled_columns:
        draft.notices += rules.undelivered_warning(draft.lines, scan_rule)
        draft.use_rules((*draft.reading.where, scan_rule))
