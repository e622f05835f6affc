"""A proposed reading of a table of parcels: where they go, which rows count, how many, and when.

Each part is what the user's flags say; else what a stored reading says; else a guess. Where two
readings are plausible and differ, there is a warning or a refusal, with the flag that settles it.
"""

from dataclasses import dataclass

from fleetswitch.data.tables.cells import Table
from fleetswitch.data.tables.guessing import rules
from fleetswitch.data.tables.guessing.headings import CountRank
from fleetswitch.data.tables.guessing.instructions import Instructions
from fleetswitch.data.tables.guessing.keys import key_doubts
from fleetswitch.data.tables.guessing.parcels.count import find_count
from fleetswitch.data.tables.guessing.parcels.days import find_dates, find_period
from fleetswitch.data.tables.guessing.parcels.draft import Draft
from fleetswitch.data.tables.guessing.parcels.rows import find_keys, find_places, find_rules
from fleetswitch.data.tables.guessing.parcels.stops import find_shipments
from fleetswitch.data.tables.guessing.totals import without_unlabelled_total
from fleetswitch.data.tables.parsing.codes import Zones
from fleetswitch.data.tables.readers.figures import Figures, read_figures
from fleetswitch.data.tables.reading import ParcelReading, Period
from fleetswitch.errors import InputError
from fleetswitch.notices import Notice


@dataclass(frozen=True)
class Proposal:
    """A reading, and the table to apply it to: the one that was given, less any rows of totals."""

    table: Table
    reading: ParcelReading
    sureness: CountRank  # that it counts parcels
    doubted_period: Period | None  # one that the labels name, and the numbers may not cover
    notices: tuple[Notice, ...]


def propose_reading(
    table: Table, zones: Zones | None, told: Instructions, stored: ParcelReading | None = None
) -> Proposal:
    """With `zones`, the parcels must have places. Without, any codes will do, or none."""
    if told.count_rows and (told.demand_column or told.count_distinct):
        other = "--demand-column" if told.demand_column else "--count-distinct"
        raise InputError(f"--count-rows and {other} both say what to count. Keep one.")
    draft = Draft(table, zones, told, stored)
    find_places(draft)
    find_keys(draft)
    find_rules(draft)
    find_dates(draft)
    find_count(draft)
    figures = _try_out(draft)
    find_period(draft, figures)
    find_shipments(draft, figures)
    _voice_doubts(draft, figures)
    notices = tuple(draft.notices)
    return Proposal(draft.table, draft.reading, draft.sureness, draft.doubted_period, notices)


def _try_out(draft: Draft) -> Figures:
    """The figures so far. They may show that a row without a label is a total."""
    figures = read_figures(draft.table, draft.reading)
    if draft.reading.count.columns and not draft.reading.keys.columns:
        table = without_unlabelled_total(draft.table, figures)
        if len(table) < len(draft.table):
            draft.table = table
            return read_figures(table, draft.reading)
    return figures


def _voice_doubts(draft: Draft, figures: Figures) -> None:
    keys = draft.reading.keys
    taken = draft.taken | draft.settled_columns
    draft.notices += rules.row_doubts(figures.groups, taken, in_us=draft.is_in_us)
    if not draft.says_what_to_count:
        draft.notices += key_doubts(figures.groups.lines, keys)
