"""When a table's parcels were delivered, and how many days its numbers cover."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from fleetswitch.data.tables.guessing import coverage, steps
from fleetswitch.data.tables.guessing.counts import shipment_columns
from fleetswitch.data.tables.guessing.dates import (
    date_column,
    date_headings,
    dates_the_zones,
    rest_of_heading,
    ways_to_date,
)
from fleetswitch.data.tables.guessing.headings import says
from fleetswitch.data.tables.guessing.instructions import require_columns
from fleetswitch.data.tables.guessing.keys import is_billing
from fleetswitch.data.tables.guessing.parcels.draft import Draft
from fleetswitch.data.tables.guessing.periods import StatedPeriod, typed_period
from fleetswitch.data.tables.guessing.time_zones import guess_time_zone, typed_time_zone
from fleetswitch.data.tables.parsing.codes import read_codes
from fleetswitch.data.tables.parsing.dates import Dated
from fleetswitch.data.tables.readers.figures import Figures
from fleetswitch.data.tables.readers.timing import distinct_dates
from fleetswitch.data.tables.reading import Dates, Period
from fleetswitch.errors import InputError
from fleetswitch.notices import warning, warning_if


def find_dates(draft: Draft) -> None:
    """The columns, or the headings, that say when."""
    table, told = draft.evidence, draft.told
    if told.date_column:
        draft.date_ways = [[table.column(told.date_column, "--date-column")]]
        dates = _dates_by(draft, draft.date_ways[0])
    elif draft.stored:
        dates = draft.stored.dates or Dates()
        draft.date_ways = [[each.column for each in dates.columns]] if dates.columns else []
        require_columns(table, [each.column for each in dates.columns])
    else:
        counted = table.find(told.demand_column or "") or ""
        draft.date_ways = ways_to_date(table, {*draft.taken, counted})
        is_dated = draft.date_ways and not _dates_the_zones(draft, draft.date_ways[0][0])
        dates = _dates_by(draft, draft.date_ways[0]) if is_dated else Dates()
    if told.date_order:
        dates = replace(dates, order=told.order_of_dates)
    if told.time_zone:
        dates = replace(dates, time_zone=typed_time_zone(told.time_zone))

    may_be_wide = dates.headings or not draft.stored
    if may_be_wide and not draft.says_what_to_count and not draft.reading.keys.columns:
        dates = replace(dates, headings=date_headings(table, draft.taken))
    else:
        dates = replace(dates, headings={})
    if dates.headings and says(rest_of_heading(dates.headings), r"week (of|\w+ing)|w[ec]"):
        dates = replace(dates, headings_unit="week")
    draft.reading = replace(draft.reading, dates=dates if dates.columns or dates.headings else None)


def _dates_by(draft: Draft, way: list[str]) -> Dates:
    columns = tuple(map(date_column, way))
    dates = Dates(columns, of_parcel="first" if is_billing(draft.table) else "last")
    if len(columns) > 1 or draft.told.time_zone:
        return dates
    time_zone, notices = guess_time_zone(
        draft.evidence, columns[0], draft.told.order_of_dates, draft.reading.places, draft.zones
    )
    draft.notices += notices
    return replace(dates, time_zone=time_zone)


def _dates_the_zones(draft: Draft, column: str) -> bool:
    places = draft.reading.places
    if not (places.codes or places.points):
        return False
    if shipment_columns(draft.evidence, draft.reading.keys):
        return False
    zone_count = len(read_codes(draft.evidence, places.codes).values) if places.codes else 0
    rows_repeat = draft.rows_a_place(None) > 1
    return dates_the_zones(draft.evidence, column, zone_count=zone_count, rows_repeat=rows_repeat)


def find_period(draft: Draft, figures: Figures) -> None:
    """How many days the numbers cover."""
    dated, dates = figures.dated, draft.reading.dates
    if dated and np.isnat(dated.by_row).all():
        raise draft.table.no_column(f"no dates in {dated.source}", "--date-column")
    period = None
    if draft.told.per is not None:
        period = typed_period(draft.told.per)
    elif draft.stored and not (draft.told.date_column or draft.told.demand_column):
        _keep_stored_period(draft, dated)
        return
    else:
        said = _said_period(draft, dated)
        if said and said.may_only_date_it:
            draft.doubted_period = said.period
        elif said:
            period = said.period

    is_one_year = dated and dated.unit == "year" and len(distinct_dates(dated)[0]) == 1
    if is_one_year and period is None and not draft.reading.is_wide:
        dated, draft.doubted_period = None, draft.doubted_period or Period(365.0)
    if dated is None or dates is None:
        is_log = draft.is_log
        assumed = Period(1, is_working_day=is_log, is_assumed=True)
        draft.reading = replace(draft.reading, dates=None, period=period or assumed)
        return

    draft.doubted_period = None
    step = steps.guess_step(dated, is_log=draft.is_log)
    dates = replace(dates, step=step, order=dates.order or dated.order)
    if period and draft.told.per is not None:
        period = steps.typed_for_dates(period, dated, step)
    elif not step and period is None:
        steps.refuse_uneven_dates(figures, dated, is_log=draft.is_log)
    elif step == "day" and not dates.headings:
        rivals = [way[0] for way in draft.date_ways[1:]]
        draft.notices += steps.weigh_rival_dates(figures, dates, rivals, is_log=draft.is_log)
    draft.reading = replace(draft.reading, dates=dates, period=period)


def _said_period(draft: Draft, dated: Dated | None) -> StatedPeriod | None:
    table = draft.evidence
    counted = () if draft.reading.is_wide else draft.reading.count.columns
    if dated is None:
        if draft.reading.is_wide or (not draft.date_ways and draft.rows_a_place(None) > 1):
            coverage.refuse_unread_periods(table, counted)
        coverage.refuse_added_periods(table, counted)
    date_columns = [way[0] for way in draft.date_ways if len(way) == 1]
    order = draft.told.order_of_dates
    return coverage.said_period(
        table, draft.count_heading, dated, date_columns, order, is_log=draft.is_log
    )


def _keep_stored_period(draft: Draft, dated: Dated | None) -> None:
    """It was true of another file, so the user is told if this one shows otherwise."""
    assert draft.stored is not None
    period, dates = draft.stored.period, draft.reading.dates
    draft.reading = replace(draft.reading, period=period)
    is_of_one_file = period and (period.is_whole_table or (dated is None and period.days != 1))
    said = None
    with suppress(InputError):
        said = _said_period(draft, dated)
    is_confirmed = period and said and said.days == period.days
    if period and not is_confirmed and (is_of_one_file or (said and not said.may_only_date_it)):
        text = f"--reading says that the numbers in {draft.table.name} cover {period.name}"
        draft.notices.append(warning(f"{text}. If this file's do not, add --per."))
    if dated and dates and not (period and period.is_whole_table):
        step = steps.guess_step(dated, is_log=draft.is_log)
        draft.notices += warning_if(
            step and dates.step and step != dates.step,
            f"--reading says that each date is a {dates.step}, but those of {draft.table.name} "
            f"are a {step} apart. Check the total, or drop --reading.",
        )
