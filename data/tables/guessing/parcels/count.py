"""What to count in a table of parcels: its rows, a column or its cells."""

import re
from dataclasses import replace

import numpy as np

from fleetswitch.data.tables.cells import sums
from fleetswitch.data.tables.guessing.counts import (
    Counting,
    Shape,
    guess_count,
    row_number_columns,
    shipment_columns,
)
from fleetswitch.data.tables.guessing.dates import rest_of_heading
from fleetswitch.data.tables.guessing.headings import CountRank, says
from fleetswitch.data.tables.guessing.instructions import require_columns
from fleetswitch.data.tables.guessing.keys import goods_columns, is_billing, split_orders, varies
from fleetswitch.data.tables.guessing.measures import refuse_mixed_measures
from fleetswitch.data.tables.guessing.parcels.draft import Draft
from fleetswitch.data.tables.guessing.periods import multiple
from fleetswitch.data.tables.parsing.numbers import read_amounts
from fleetswitch.data.tables.reading import Count
from fleetswitch.errors import listing
from fleetswitch.notices import notice_if, warning, warning_if


def find_count(draft: Draft) -> None:
    """How many parcels each row stands for."""
    told, keys = draft.told, draft.reading.keys
    if keys.columns and not (draft.stored or draft.says_what_to_count) and _keys_repeat(draft):
        dated = draft.row_dates(draft.lines.table)
        keys, notices = split_orders(draft.lines, keys, draft.reading.places, dated)
        draft.notices += notices
        if keys != draft.reading.keys:
            draft.reading = replace(draft.reading, keys=keys)
            draft.use_rules(draft.reading.where)

    if draft.reading.is_wide:
        count = _count_of_cells(draft)
    elif draft.says_what_to_count:
        count = _typed_count(draft)
    elif draft.stored:
        count = draft.stored.count
        require_columns(draft.table, count.columns)
    else:
        count = _guessed_count(draft)
    draft.count_heading = draft.count_heading or next(iter(count.columns), "")
    if count.columns and (told.demand_column or not draft.stored):
        count = replace(count, multiple=multiple(draft.count_heading, draft.table.titles))
    draft.reading = replace(draft.reading, count=count)


def _keys_repeat(draft: Draft) -> bool:
    return bool(draft.lines.parcel.max() + 1 < draft.lines.counts.sum())


def _count_of_cells(draft: Draft) -> Count:
    dates = draft.reading.dates
    if dates and dates.headings:
        columns, draft.count_heading = tuple(dates.headings), rest_of_heading(dates.headings)
    else:
        columns = tuple(draft.reading.places.zone_headings)
        draft.count_heading = re.sub(r"\d{5}", "", columns[0])
    draft.count_heading = draft.count_heading or " "
    draft.sureness = CountRank.VOLUME
    if draft.stored:
        return replace(draft.stored.count, columns=columns)
    rows_repeat = draft.rows_a_place(draft.row_dates(draft.evidence)) > 1
    taken = {*draft.taken, *columns, *draft.settled_columns}
    refuse_mixed_measures(draft.evidence, columns[0], taken, rows_repeat=rows_repeat)
    return Count(columns)


def _typed_count(draft: Draft) -> Count:
    told, columns = draft.told, tuple[str, ...]()
    if told.demand_column:
        columns = draft.table.columns_in(told.demand_column, "--demand-column")
    if told.count_distinct:
        return Count(columns)
    if draft.reading.keys.columns and _keys_repeat(draft):
        key = draft.reading.keys.columns[0]
        mend = "add" if columns else "put in place of --count-rows"
        repeated = (
            f"{draft.table.name}: some rows share their {key}, and all are counted. To count "
            f'each {key} once, {mend} --count-distinct "{key}".'
        )
        draft.notices.append(warning(repeated))
    return Count(columns, every_row=True)


def _guessed_count(draft: Draft) -> Count:
    table, keys = draft.evidence, draft.reading.keys
    shape = Shape(
        keys=keys,
        keys_repeat=bool(keys.columns) and _keys_repeat(draft),
        rows_a_place=draft.rows_a_place(draft.row_dates(table)),
        has_codes=draft.reading.places.codes is not None,
    )
    ruled = {rule.column for rule in draft.reading.where}
    taken = {*draft.taken, *row_number_columns(draft.table)}
    counting = guess_count(table, taken, shape)
    draft.sureness = counting.sureness
    draft.notices += counting.notices
    draft.notices += notice_if(
        counting.passed_over and not shape.keys_repeat,
        f"{table.name}: Other numbers: {listing(counting.passed_over, 6)}; pick one with "
        "--demand-column.",
    )
    if not counting.columns:
        draft.notices += warning_if(
            not keys.columns
            and any(says(each, "skus?|line ?item") for each in goods_columns(table)),
            f"{table.name} has a row for each product, and each is taken for a parcel. If an "
            "order has several, name its number with --count-distinct.",
        )
        return Count()
    if keys.columns:
        return _count_beside_keys(draft, counting)
    if not shipment_columns(table, keys):
        settled = taken | (ruled & draft.settled_columns)
        refuse_mixed_measures(table, counting.columns[0], settled, rows_repeat=shape.rows_repeat)
    return Count(counting.columns)


def _count_beside_keys(draft: Draft, counting: Counting) -> Count:
    """A count may be repeated in a shipment's rows, or each of them may have its own."""
    lines, keys, (column,) = draft.lines, draft.reading.keys, counting.columns
    amounts = np.zeros(len(lines.table), dtype=int)
    amounts[lines.counts] = np.nan_to_num(read_amounts(lines.table.where(lines.counts), column))
    if keys.tracking_columns:
        tracking = np.where(lines.counts, lines.tracking, -1)
        is_shared = varies(lines.order, tracking)[lines.order] & (tracking >= 0)
        is_the_orders = is_shared.any() and (amounts[is_shared] > 1).all()
        return Count() if is_the_orders else Count(counting.columns)

    key = keys.order_columns[0]
    is_stated = (lines.parcel >= 0) & (amounts > 0)
    if varies(lines.parcel, np.where(is_stated, amounts, -1)).any():
        added = (
            f"{lines.table.name}: rows with the same {key} differ in {column}, and are added "
            f'up. For a parcel for each {key}, add --count-distinct "{key}".'
        )
        draft.notices.append(warning(added))
        return Count(counting.columns, every_row=True)
    is_repeated = (sums(lines.parcel[is_stated], None) > 1).any()
    once = (
        f"{lines.table.name}: rows with the same {key} repeat its {column}, which counts once. "
        f'To add them up, add --demand-column "{column}".'
    )
    shows_lines = goods_columns(lines.table) or is_billing(lines.table)
    draft.notices += warning_if(is_repeated and not shows_lines, once)
    return Count(counting.columns)
