"""What the steps of a proposal share."""

from dataclasses import dataclass, field, replace

import numpy as np

from fleetswitch.data.tables.cells import Table
from fleetswitch.data.tables.guessing.counts import shipment_columns
from fleetswitch.data.tables.guessing.headings import CountRank
from fleetswitch.data.tables.guessing.instructions import Instructions
from fleetswitch.data.tables.guessing.keys import place_numbers
from fleetswitch.data.tables.parsing.codes import Zones
from fleetswitch.data.tables.parsing.dates import Dated, read_dates
from fleetswitch.data.tables.readers.figures import counted_lines, has_place
from fleetswitch.data.tables.readers.grouping import Lines
from fleetswitch.data.tables.reading import ParcelReading, Period, Places, Rule
from fleetswitch.notices import Notice

ROWS_COMPARED = 20_000


@dataclass
class Draft:
    """A reading in the making. Each `find_` step settles one part, given the earlier ones."""

    table: Table
    zones: Zones | None
    told: Instructions
    stored: ParcelReading | None
    reading: ParcelReading = field(default_factory=lambda: ParcelReading(Places()))
    notices: list[Notice] = field(default_factory=list)
    sureness: CountRank = CountRank.PARCELS
    doubted_period: Period | None = None
    date_ways: list[list[str]] = field(default_factory=list)
    settled_columns: set[str] = field(default_factory=set)  # by the user's own rules
    count_heading: str = ""  # less any date or zone in it
    lines: Lines = field(init=False)
    evidence: Table = field(init=False)  # the rows that count and describe their parcels in full

    @property
    def says_what_to_count(self) -> bool:
        """Whether the user's flags name what to count."""
        return bool(self.told.count_rows or self.told.demand_column or self.told.count_distinct)

    @property
    def is_log(self) -> bool:
        """Whether the rows are single shipments, and not totals."""
        marks = shipment_columns(self.evidence, self.reading.keys)
        return not self.reading.count.columns or bool(marks)

    @property
    def is_in_us(self) -> bool:
        """Whether the places are in the United States, as far as is known."""
        if self.zones:
            return self.zones.are_zctas
        codes = self.reading.places.codes
        return codes is not None and codes.form != "code"

    @property
    def is_in_zctas(self) -> bool:
        """Whether the zones are ZIP areas, and not the user's own."""
        return self.zones is None or self.zones.are_zctas

    @property
    def taken(self) -> set[str]:
        """The columns that have a role so far."""
        dating = (column for way in self.date_ways for column in way)
        reading = self.reading
        return {*reading.places.columns, *reading.keys.columns, *reading.count.columns, *dating}

    def use_rules(self, where: tuple[Rule, ...]) -> None:
        """Let these rules say which rows count, and take the evidence from those rows."""
        self.reading = replace(self.reading, where=where)
        self.lines = counted_lines(self.table, self.reading)
        is_full = self.lines.counts
        if self.reading.keys.columns and self.reading.places.columns:
            is_placed = has_place(self.lines.table, self.reading.places)
            if (is_full & is_placed).any():
                is_full = is_full & is_placed
        self.evidence = self.lines.table.where(is_full)

    def row_dates(self, table: Table) -> Dated | None:
        """The dates of a table's rows, if the reading has columns for them."""
        dates = self.reading.dates
        if dates is None or not dates.columns:
            return None
        return read_dates(table, dates.columns, dates.order, dates.time_zone)

    def rows_a_place(self, dated: Dated | None) -> float:
        """For each code and date. Rows without codes are all taken to share a place."""
        group = np.zeros(min(len(self.evidence), ROWS_COMPARED), dtype=int)
        if self.reading.places.codes:
            group += place_numbers(self.evidence, self.reading.places)[:ROWS_COMPARED] + 1
        if dated:
            day = np.unique(dated.days, return_inverse=True)[1]
            group = group * len(dated.days) + day[dated.of_row[:ROWS_COMPARED]]
        return len(group) / len(np.unique(group))
